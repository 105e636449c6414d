"""Files for ParaView hold each value at its place, and replace nothing but their like."""

from dataclasses import replace

import meshio
import numpy as np
import pytest

from swerom import SweromError, SweromWarning
from swerom.cli import main
from swerom.data.snapshots import spread_over
from swerom.files.exports import writer_for
from swerom.models.result import Deviation, Prediction, as_they_are
from tests.files.readers.saving import read
from tests.plots.samples import T, box, curvilinear, meshed, scattered, value

SUFFIXES = pytest.mark.parametrize("suffix", [".xdmf", ".pvd"])


def predicted(data):
    times, states, layout = read(data)
    curves = np.outer(times, np.ones(len(layout.fields)))
    deviation = Deviation(curves, np.ones(layout.size))
    return Prediction(layout, times, np.split(states, 2), as_they_are, {}, {}, [deviation])


@SUFFIXES
@pytest.mark.parametrize("data", [box(), curvilinear(), meshed(), meshed(3), scattered()])
def test_each_value_comes_back_at_its_place(data, suffix, tmp_path):
    writer_for(path := tmp_path / f"a: b{suffix}")(predicted(data.rename(u="u<&>")))
    times, states, layout = read(path, variables=["u<&>", "u<&>_std"], missing="none")
    known, (u, deviation) = {c.name: c for c in layout.coordinates}, np.split(states, 2, axis=1)
    places = [spread_over(known[name], layout.fields[0]).ravel() for name in "xyz"]
    assert (times == T).all() and (deviation.T == T).all()
    assert u == pytest.approx(value(T[:, None], *places))


def test_another_reader_finds_the_cells_and_the_fixed_fields(tmp_path):
    data = meshed(3).assign(bed=lambda d: d.u.isel(time=0, drop=True))
    writer_for(tmp_path / "a.pvd")(predicted(data))
    writer_for(tmp_path / "a.xdmf")(predicted(data))
    step = meshio.read(tmp_path / "a_steps/step_19.vtu")
    assert (step.cells_dict["hexahedron"] == data.cell_nodes).all()
    assert (step.point_data["bed"] == data.bed).all() and (
        step.cell_data["p"] == data.p[-1].values
    ).all()
    assert (read(tmp_path / "a.xdmf", variables="p")[1] == data.p).all()


@SUFFIXES
def test_a_failure_leaves_the_earlier_files(suffix, tmp_path):
    def files():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    def runs():
        yield read(meshed())[1][:3]
        raise SweromError("diverges")

    (write := writer_for(tmp_path / f"a{suffix}"))(predicted(box()))
    before = files()
    with pytest.raises(SweromError, match="diverges"):
        write(replace(predicted(meshed()), runs=runs()))
    assert files() == before
    write(predicted(meshed()))
    assert files() != before and not list(tmp_path.rglob("*.vtr"))


def test_inputs_and_other_files_are_not_replaced(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    box().to_netcdf("a.xdmf.h5")
    writer_for(tmp_path / "a.pvd")(predicted(meshed()))
    for source, out in (("a.xdmf.h5", "a.xdmf"), ("a_steps", "a.pvd")):
        assert main(f"forecast {source} --until 30 --out {out}".split()) != 0
        assert f"{out}: would overwrite {source}" in capsys.readouterr().err
    (tmp_path / "a_steps/notes.txt").touch()
    with pytest.raises(SweromError, match="holds other files"):
        writer_for(tmp_path / "a.pvd")


def test_what_the_formats_cannot_hold_is_told(tmp_path):
    write = writer_for(tmp_path / "a.xdmf")
    with pytest.raises(SweromError, match="lie on no grid"):
        write(predicted(box().u[:, 0, 0, 0]))
    with pytest.raises(SweromError, match="holds one run"):
        write(replace(predicted(box()), samples={"nu": np.ones(2)}))
    with pytest.warns(SweromWarning, match="left out v, on another grid"):
        write(predicted(box().assign(v=lambda d: d.u[:, 0, 1:].rename(x="xu"))))
