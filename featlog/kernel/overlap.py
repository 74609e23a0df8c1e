"""What two solids share, and what each has alone."""

from OCP.BOPAlgo import BOPAlgo_PaveFiller
from OCP.BRepAlgoAPI import BRepAlgoAPI_Common, BRepAlgoAPI_Cut

from featlog.errors import KernelError
from featlog.kernel import shapes
from featlog.kernel.history import carried
from featlog.kernel.solid import Solid


def overlap(first: Solid, second: Solid, fuzz: float) -> list[Solid]:
    """In both, only in the first, and only in the second. Their faces are intersected once."""
    crossings = BOPAlgo_PaveFiller()
    crossings.SetArguments(shapes.listed([first.shape, second.shape]))
    crossings.SetNonDestructive(True)
    crossings.SetFuzzyValue(fuzz)
    crossings.Perform()
    found = []
    for kind, a, b in (
        (BRepAlgoAPI_Common, first, second),
        (BRepAlgoAPI_Cut, first, second),
        (BRepAlgoAPI_Cut, second, first),
    ):
        if crossings.HasErrors() or not (operation := kind(a.shape, b.shape, crossings)).IsDone():
            raise KernelError("the Boolean operation failed")
        found.append(carried(operation.Shape(), [a, b], operation.Modified, {}))
    return found
