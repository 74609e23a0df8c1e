"""Revolutions that stop at a face."""

from math import pi

import pytest
from pytest import approx

from featlog.model import features as f
from featlog.model.names import DatumRef
from tests.replay.parts import Model, face, labels, pad, rectangle, sketch

# It fills the second quadrant, which a quarter turn from +X reaches and a half turn leaves.
BLOCK = pad("Pad", rectangle(-20, 0, 0, 20))


def revolved(**values):
    profile, axis = f.Profile(sketch="S"), DatumRef(feature="Z")
    feature = f.Revolve(id="Ring", body="Body", profile=profile, axis=axis, **values)
    return Model(BLOCK, [sketch("S", rectangle(9, 2, 11, 4), on="XZ"), feature])


@pytest.mark.parametrize(
    ("values", "quarters"),
    [
        ({"extent": "to_first"}, 1),
        ({"extent": "to_first", "reversed": True}, 2),
        ({"extent": "to_last", "op": "cut"}, -1),
        ({"extent": "to_face", "face": DatumRef(feature="YZ"), "reversed": True}, 1),
        ({"extent": "to_face", "face": face(normal=(1, 0, 0))}, 1),
    ],
)
def test_it_stops_at_the_face(values, quarters):
    model = revolved(**values)
    assert model.volume == approx(4000 + quarters * 20 * pi)
    assert "Ring.beyond" not in labels(model)


def test_a_face_out_of_its_way_fails():
    assert revolved(extent="to_face", face=face(normal=(0, 0, 1))).troubles == {"Ring": "failed"}
