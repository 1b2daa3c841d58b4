import numpy as np

from cgfem.native.content_cache import ContentCache, allocate


def test_trimming_forgets_what_has_gone_unused_the_longest():
    cache, placed = ContentCache(), {}
    for keys in ([1, 2], [3], [4, 5]):
        cache.find(np.array(keys))
        chunk, addresses = allocate(np.full(len(keys), 100 // len(keys)))
        cache.add(np.array(keys), addresses, chunk)
        placed |= dict(zip(keys, addresses, strict=True))
    cache.find(np.array([2]))
    cache.trim(1600)
    assert cache.nbytes == 1600
    assert cache.find(np.arange(1, 7)).tolist() == [
        placed[1],
        placed[2],
        0,
        placed[4],
        placed[5],
        0,
    ]
