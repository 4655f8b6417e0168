"""Damage to valid files, for property tests."""

from hypothesis import strategies as st

_SIGNS = [*"\"'\\,;.\t\n\r\0 =-[]{}#µ“", "\ufeff", "9" * 400]


def mutations(words):
    """A function from bytes to the strategy that cuts them and puts in these words, or others."""
    inserts = st.sampled_from([word.encode() for word in (*words, *_SIGNS)]) | st.binary(max_size=4)

    def mutated(content):
        def apply(edits):
            damaged = content
            for start, cut, insert in edits:
                damaged = damaged[:start] + insert + damaged[start + cut :]
            return damaged

        places = st.sampled_from(range(len(content) + 1))
        edit = st.tuples(places, st.sampled_from([0, 0, 1, 1, 3, 9, 9999]), inserts)
        return st.lists(edit, min_size=1, max_size=3).map(apply)

    return mutated
