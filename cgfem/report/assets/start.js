// Brings the page to life. Until then, and wherever scripts are blocked, it shows a still picture.

const data = await unpack(JSON.parse(document.getElementById("data").textContent));
const isSolid = "inside" in data;
if (!isSolid || webGL()) {
  document.body.classList.add("live");
  const viewer = new (isSolid ? SolidViewer : Viewer)(document.getElementById("viewer"));
  viewer.show(data);
  const chart = document.getElementById("chart"); // heat alone has none
  if (chart) new BoundaryChart(chart, data, (i) => viewer.pointOut(i));
  window.viewer = viewer; // for the tests, which need to know where a point is drawn
}
document.body.dataset.ready = "true";
