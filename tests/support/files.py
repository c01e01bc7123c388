"""The bytes of files that other programs write; those of MATLAB and Julia are imitations."""
import io
import itertools

import h5py
import numpy as np
import scipy.sparse


def saved(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


def hdf5(datasets, **options):
    file = io.BytesIO()
    with h5py.File(file, "w") as container:
        for name, data in datasets.items():
            container.create_dataset(name, data=data, **options)
    return file.getvalue()


def compound(matrix, real, imaginary, part="<f8"):
    records = np.empty(matrix.shape, [(real, part), (imaginary, part)])
    records[real], records[imaginary] = matrix.real, matrix.imag
    return records


def hdf5_made_by(fill, header=b""):
    file = io.BytesIO()
    with h5py.File(file, "w", userblock_size=512 if header else 0) as container:
        fill(container)
    return header + file.getvalue()[len(header):]


def by_columns(value, *parts):
    value = np.asarray(value).T
    return compound(value, *parts) if np.iscomplexobj(value) else value


def matlab_v73(variables):
    """A dict is a struct, a list a cell, and a tuple of dicts an array of structs."""
    numbers = itertools.count()

    def references(group, name, values):
        store = group.file.require_group("#refs#")
        targets = [[put(store, f"r{next(numbers)}", value).ref] for value in values]
        return group.create_dataset(name, data=targets, dtype=h5py.ref_dtype)

    def put(group, name, value):
        if isinstance(value, (dict, tuple)):
            made, kind = group.create_group(name), "struct"
            for field in value if isinstance(value, dict) else value[0]:
                if isinstance(value, dict):
                    put(made, field, value[field])
                else:
                    references(made, field, [each[field] for each in value])
        elif isinstance(value, list):
            made, kind = references(group, name, value), "cell"
        elif scipy.sparse.issparse(value):
            made, kind, value = group.create_group(name), "double", value.tocsc()
            made.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
            made["data"] = by_columns(value.data, "real", "imag")
            made["ir"], made["jc"] = value.indices.astype("u8"), value.indptr.astype("u8")
        else:
            kind = "char" if isinstance(value, str) else "double"
            entries = np.atleast_2d(np.uint16(list(value.encode())) if kind == "char" else value)
            made = group.create_dataset(name, data=by_columns(entries, "real", "imag"))
        made.attrs["MATLAB_class"] = np.bytes_(kind)
        return made

    return hdf5_made_by(lambda file: [put(file, *item) for item in variables.items()],
                        b"MATLAB 7.3 MAT-file")


def jld2(variables):
    """A dict is a struct, whose arrays are references, and a list is a vector of references."""
    numbers = itertools.count()

    def reference(file, value):
        return put(file.require_group("_refs"), str(next(numbers)), value).ref

    def record(file, value):
        if scipy.sparse.issparse(value):
            value = value.tocsc()
            value = dict(m=value.shape[0], n=value.shape[1], colptr=value.indptr + 1,
                         rowval=value.indices + 1, nzval=value.data)
        if isinstance(value, dict):
            fields = {name: record(file, field) for name, field in value.items()}
            return (tuple(field for field, _ in fields.values()),
                    [(name, kind) for name, (_, kind) in fields.items()])
        if np.isscalar(value):
            return value, type(value)
        return reference(file, value), h5py.ref_dtype

    def put(group, name, value):
        if isinstance(value, list):
            data = np.array([reference(group.file, each) for each in value], h5py.ref_dtype)
        elif isinstance(value, dict) or scipy.sparse.issparse(value):
            data = np.array(*record(group.file, value))
        else:
            data = by_columns(value, "re", "im")
        return group.create_dataset(name, data=data)

    return hdf5_made_by(lambda file: [put(file, *item) for item in variables.items()],
                        b"HDF5-based Julia Data Format, version 0.2.0")
