"""What means more than its entries is refused, and what merely wraps them is solved."""
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse
from numpy.linalg import LinAlgError
from numpy.testing import assert_allclose

from support.package import needs_solver, randdiag

pytestmark = needs_solver
A = np.array([[3.0, 1.0], [1.0, 3.0]])
MASKED = np.ma.masked_equal(A, 1)


class Tagged(np.ndarray):
    pass


def tagged(**attributes):
    array = A.view(Tagged)
    vars(array).update(attributes)
    return array


class Wrapper(SimpleNamespace):
    def __array__(self, dtype=None, copy=None):
        return self.entries


def quantum(entries, kind="oper", form=None):
    return SimpleNamespace(full=lambda: entries, dims=[], type=kind, superrep=form)


def objects(*entries, shape=-1):
    array = np.empty(len(entries), object)
    for index, entry in enumerate(entries):
        array[index] = entry
    return array.reshape(shape)


@pytest.mark.parametrize("a, kind, words", [
    (MASKED, ValueError, "masked"),
    ([A, MASKED], ValueError, "masked"),
    (list(MASKED), ValueError, "masked"),
    ([[3, np.ma.masked], [1, 3]], ValueError, "masked"),
    (objects(A, MASKED), ValueError, "masked"),
    (Wrapper(entries=MASKED), ValueError, "masked"),
    (tagged(unit="meV"), TypeError, "unit 'meV'"),
    ((A, tagged(units="GHz")), TypeError, "unit 'GHz'"),
    (Wrapper(entries=A, units="percent"), TypeError, "unit"),
    (Wrapper(entries=A, coords={}, data=tagged(units="Hz")), TypeError, "unit"),
    (objects(*[Wrapper(entries=np.array(1), units="Hz")] * 4, shape=(2, 2)), TypeError, "unit"),
    (np.zeros((2, 2), [("re", float), ("im", float)]), TypeError, "records"),
    (np.zeros((2, 2), "timedelta64[s]"), TypeError, "numbers"),
    (objects("3", 1, 1, 3, shape=(2, 2)), TypeError, "not str"),
    (objects(*[np.ones((1, 1))] * 4, shape=(2, 2)), TypeError, "numpy.block"),
    (objects(*[quantum(A)] * 4, shape=(2, 2)), TypeError, "stack"),
    (quantum(np.eye(4), "super", "choi"), TypeError, "to_super"),
    ([quantum(np.eye(4), "super", "chi")], TypeError, "to_super"),
    (objects(*[quantum(A[:, :1], "ket")] * 2), LinAlgError, "is a state"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_refused(a, kind, words):
    for call in (randdiag.eig, randdiag.eigvals):
        with pytest.raises(kind, match=words):
            call(a)


@pytest.mark.parametrize("a", [
    A.view(np.matrix), A.view(np.recarray), np.ma.array(A), np.ma.masked_equal(A, 5), list(A),
    tagged(note="mine"), tagged(unit=""), tagged(unit=None), Wrapper(entries=A),
    Wrapper(entries=A, units="dimensionless"), [[Fraction(3), 1], [1, Fraction(6, 2)]],
    quantum(A, "super", "super"), memoryview(A)], ids=lambda value: type(value).__name__)
def test_solved(a):
    assert_allclose(randdiag.eigvals(a), [2, 4], rtol=0, atol=1e-12)


def test_a_mapped_file_is_solved():
    np.save("a.npy", A)
    assert_allclose(randdiag.eigvals(np.load("a.npy", "r")), [2, 4], rtol=0, atol=1e-12)


@pytest.mark.parametrize("wrap", [quantum, scipy.sparse.csr_matrix, np.array])
@pytest.mark.parametrize("gather", [objects, lambda *parts: list(parts)])
def test_several_operators_are_a_stack(wrap, gather):
    values = randdiag.eigvals(gather(wrap(A), wrap(2 * A), wrap(-A)))
    assert_allclose(values, [[2, 4], [4, 8], [-4, -2]], rtol=0, atol=1e-12)


def test_qutips_propagators_and_maps():
    qutip = pytest.importorskip("qutip")
    times = np.array([0, 0.4, 0.8])
    values = randdiag.eigvals(qutip.propagator(qutip.sigmax(), times), tolerance=1e-3)
    assert_allclose(values, np.exp(1j * np.outer(times, [1, -1])), rtol=0, atol=1e-4)
    flip = qutip.to_super(qutip.sigmax())
    assert_allclose(np.sort(randdiag.eigvals(flip).real), [-1, -1, 1, 1], rtol=0, atol=1e-12)
    with pytest.raises(TypeError, match="choi"):
        randdiag.eigvals(qutip.to_choi(flip))
    with pytest.raises(LinAlgError, match="state"):
        randdiag.eigvals(qutip.sigmax().eigenstates()[1])


def test_a_table_must_list_its_rows_and_columns_alike():
    table = Wrapper(entries=A, index="ab", columns="ba", reindex=None)
    with pytest.raises(ValueError, match="order"):
        randdiag.eigvals(table)
    table.columns = "ab"
    assert_allclose(randdiag.eigvals(table), [2, 4], rtol=0, atol=1e-12)
