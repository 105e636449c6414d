"""Small runs on each kind of grid. Their values tell where they lie."""

import numpy as np
import xarray as xr

from swerom.files.readers.geometry import DIMS
from swerom.files.readers.openers.meshes import structured

T = np.arange(20.0)
X, Y = np.arange(5.0), np.arange(4.0)


def value(t, x, y, z=0):
    return np.sin(0.4 * t - x) + 10 * y + 100 * z


def box(z=(-9.0, -5.0, -3.0, -2.0, -1.0, 0.0), name="z", **attrs):
    """Its vertical side is its longest, and x comes before y."""
    data = xr.Dataset(coords={"time": T, name: (name, np.array(z), attrs), "x": X, "y": Y})
    u = value(data.time, data.x, data.y, data[name]).transpose("time", name, "x", "y")
    return data.assign(u=u.drop_attrs(deep=False), bed=data.x - data.y - 20)


def curvilinear():
    """Across the date line."""
    j, i = np.meshgrid(Y, X, indexing="ij")
    lon, lat, dims = 178 + i + j / 2, j - i / 4, ("j", "i")
    coords = {"time": T, "lon": (dims, (lon + 180) % 360 - 180), "lat": (dims, lat)}
    return xr.Dataset({"u": (("time", *dims), value(T[:, None, None], lon, lat))}, coords)


def meshed(levels=1):
    """Quadrilaterals or hexahedra, with no coordinates but the mesh's. `p` lies in the cells."""
    z, y, x = np.meshgrid(np.arange(levels), Y, X, indexing="ij")
    points, centres, cells, *_ = structured(np.c_[x.ravel(), y.ravel(), z.ravel()], x.shape)
    u, p = (value(T[:, None], *at.T) for at in (points, centres))
    mesh = {name: (DIMS[name], a) for name, a in zip(DIMS, (points, *cells), strict=True)}
    return xr.Dataset({"u": (("time", "node"), u), "p": (("time", "cell"), p)}, mesh | {"time": T})


def scattered():
    """An L, without cells."""
    x, y = (axis.ravel() for axis in np.mgrid[:9.0, :9.0])
    x, y = x[(x < 3) | (y < 3)], y[(x < 3) | (y < 3)]
    coords = {"time": T, "x": ("node", x), "y": ("node", y)}
    return xr.Dataset({"u": (("time", "node"), value(T[:, None], x, y))}, coords)
