"""A manifold of one rank, fitted to the training runs' POD coordinates."""

import numpy as np

from swerom.arrays import Settings
from swerom.data.manifold import Embedding
from swerom.exceptions import OwnCodeFailed
from swerom.files.netcdf import create, put
from swerom.files.spaces import embedding_settings, manifold_named, put_embedding, read_projection
from swerom.workflow.experiments.cases import require_modes
from swerom.workflow.experiments.fits import noted


def main(training: list[str], embedding: str, manifold: str, rank: int) -> None:
    coordinates = [read_projection(path).states for path in training]
    require_modes(rank, coordinates[0].shape[1], is_steady=False)
    try:
        fitted = Embedding.fitted(manifold_named(manifold), coordinates, rank)
    except OwnCodeFailed as fault:
        fitted = None
        settings: Settings = {"failure": noted(fault)}
    else:
        settings = {"manifold": embedding_settings(fitted)}
    with create(embedding, "manifold", settings) as file:
        put(file, "mode", "mode", np.arange(coordinates[0].shape[1]) + 1, "index of the POD mode")
        put_embedding(file, fitted)
