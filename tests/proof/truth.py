"""A bench's true picture, with the reference's own error."""

import hashlib
import json
import os
from pathlib import Path

import numpy as np

from proof import collins, incoherent, rayleigh
from proof.stacks import is_stack, planes_of
from proof.ways import is_polarized

FINENESSES = (1.1, 1.45)


def difference(picture, truth):
    """The RMS difference over the truth's RMS."""
    return float(np.linalg.norm(picture - truth) / np.linalg.norm(truth))


def error(bench, picture, truth):
    """Of a stack, that of its worst plane. Stokes parameters are judged against the intensity."""
    if is_stack(bench) and "section" not in bench["stage"][-1]:
        return max(map(difference, picture, truth))
    if is_polarized(bench) and not is_stack(bench):
        return float(np.linalg.norm(picture - truth, axis=(1, 2)).max() / np.linalg.norm(truth[0]))
    return difference(picture, truth)


def reference(bench, fineness=1.0):
    if is_stack(bench):
        planes = np.array([reference(plane, fineness) for plane in planes_of(bench)])
        return planes[:, 0] if is_polarized(bench) else planes
    if incoherent.is_incoherent(bench):
        return incoherent.intensity(bench, fineness)
    return (rayleigh if bench.get("exact") else collins).intensity(bench, fineness)


def _listed(array):
    return [array.real.tolist(), array.imag.tolist()] if np.iscomplexobj(array) else array.tolist()


def truth(bench, cache=None, name="bench"):
    """The finer of two references, and how far the coarser is from it.

    The folder `cache` keeps both, by the name and a hash of the bench.
    """
    text = json.dumps([bench["input"], bench["stage"], FINENESSES], default=_listed)
    file = cache and Path(cache) / f"{name}_{hashlib.sha256(text.encode()).hexdigest()[:16]}.npy"
    if file and file.exists():
        coarse, fine = np.load(file)
    else:
        coarse, fine = pictures = np.array([reference(bench, own) for own in FINENESSES])
        if file:
            file.parent.mkdir(parents=True, exist_ok=True)
            draft = file.with_suffix(f".{os.getpid()}.npy")
            np.save(draft, pictures)
            draft.replace(file)
    return fine, error(bench, coarse, fine)
