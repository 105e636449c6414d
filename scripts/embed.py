"""A user's manifold of one rank, fitted to the training runs' POD coordinates."""

from swerom.data.manifold import Embedding, manifold_of
from swerom.files.netcdf import create
from swerom.files.spaces import embedding_settings, put_embedding, read_projection
from swerom.files.users_code import load_users
from swerom.workflow.experiments.cases import require_modes


def main(training: list[str], embedding: str, manifold: str, rank: int) -> None:
    coordinates = [read_projection(path).states for path in training]
    require_modes(rank, coordinates[0].shape[1])
    fitted = Embedding.fitted(manifold_of(load_users(manifold, "manifold")), coordinates, rank)
    with create(embedding, "manifold", {"manifold": embedding_settings(fitted)}) as file:
        put_embedding(file, fitted)
