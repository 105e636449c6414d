"""A manifold of one rank, fitted to the training runs' POD coordinates."""

from swerom.data.manifold import Embedding
from swerom.files.netcdf import create
from swerom.files.spaces import embedding_settings, manifold_named, put_embedding, read_projection
from swerom.workflow.experiments.cases import require_modes


def main(training: list[str], embedding: str, manifold: str, rank: int) -> None:
    coordinates = [read_projection(path).states for path in training]
    require_modes(rank, coordinates[0].shape[1])
    fitted = Embedding.fitted(manifold_named(manifold), coordinates, rank)
    with create(embedding, "manifold", {"manifold": embedding_settings(fitted)}) as file:
        put_embedding(file, fitted)
