"""Reads a mesh with a sea, and checks that it is one manifold surface."""
import meshio
import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components


class Mesh:
    def __init__(self, path):
        read = meshio.read(path)
        self.position, self.values = read.points.astype(float), read.point_data
        self.triangles = read.cells_dict.get("triangle", np.zeros((0, 3))).astype(np.int64)
        self.velocity = self.vectors("vx", "vy", "vz")

    def vectors(self, *names):
        return np.column_stack([self.values[name] for name in names]).astype(float)

    def areas(self):
        """Of each triangle, along its normal."""
        a, b, c = self.position[self.triangles].transpose(1, 0, 2)
        return np.cross(b - a, c - a) / 2

    def open_edges(self):
        """Asserts that no edge is run twice one way, and that each vertex has a single fan."""
        start, end, third = (np.roll(self.triangles, -k, 1).ravel() for k in range(3))
        edges = start << 32 | end
        order = np.argsort(edges)
        assert (start != end).all() and np.diff(edges[order]).all()

        def find(wanted):
            found = order[np.searchsorted(edges[order], wanted) % len(edges)]
            return found, edges[found] == wanted

        beside, is_there = find(start << 32 | third)
        links = coo_matrix((np.ones(is_there.sum()), (np.flatnonzero(is_there), beside[is_there])),
                           (len(edges),) * 2)
        assert connected_components(links)[0] == len(np.unique(start)) == len(self.position)
        return np.column_stack([start, end])[~find(end << 32 | start)[1]]
