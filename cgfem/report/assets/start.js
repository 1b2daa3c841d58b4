// Brings the page to life. Until then, and wherever scripts are blocked, it shows a still picture.

const data = await unpack(JSON.parse(document.getElementById("data").textContent));
document.body.classList.add("live");
const viewer = new Viewer(document.getElementById("viewer"));
viewer.show(data);
const chart = document.getElementById("chart"); // heat alone has none
if (chart) new BoundaryChart(chart, data, (i) => viewer.pointOut(i));
document.body.dataset.ready = "true";
