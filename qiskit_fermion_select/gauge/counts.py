"""Reading the bitstrings and counts that a run returns."""

from collections.abc import Iterator, Mapping
from typing import TypeVar

from .._checks import check_real

Count = TypeVar("Count", int, float)


def read_bits(name: str, text: object, length: int) -> str:
    """A bitstring, turned round so that bit k is at index k."""
    if not isinstance(text, str):
        raise TypeError(f"{name} must be a bitstring, got {text!r}")
    if len(text) != length or text.strip("01"):
        raise ValueError(f"{name} must be {length} characters 0 or 1, got {text!r}")
    return text[::-1]


def read_counts(
    counts: Mapping[str, Count], num_qubits: int, num_sites: int
) -> Iterator[tuple[str, str, Count]]:
    """Each key's configuration and measured syndromes, with bit k at index k, and its count."""
    if not isinstance(counts, Mapping):
        raise TypeError(f"counts must map bitstrings to numbers, got {type(counts).__name__}")
    for key, count in counts.items():
        check_real("a count", count)
        text = key.replace(" ", "") if isinstance(key, str) else key
        extra = max(len(text) - num_qubits, 0) if isinstance(text, str) else 0
        if extra and (extra % num_sites or " " in key[len(key) - num_qubits :]):
            raise ValueError(
                f"a key of counts must be syndromes of {num_sites} bits each and then "
                f"a configuration of {num_qubits} bits, got {key!r}"
            )
        bits = read_bits("a key of counts", text, num_qubits + extra)
        yield bits[:num_qubits], bits[num_qubits:], count
