"""Parquet files, by way of the optional pyarrow."""

from dataclasses import replace

from epiweave.errors import InputError
from epiweave.tables.archives import Member, check_memory, check_size
from epiweave.tables.frames import from_frame
from epiweave.tables.table import TextTable
from epiweave.tables.text.hashtags import drop_hashtags


def read_parquet(member: Member) -> list[TextTable]:
    name, content = member.name, member.content
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            f"{name}: Parquet files need pyarrow. Install epiweave[parquet], or save the table as CSV."
        ) from None
    try:
        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(content))
        about = file.metadata
        stated = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        check_size(name, max(stated, 8 * about.num_rows * about.num_columns))
        check_memory(name, 24 * about.num_rows * about.num_columns)
        frame = file.read().to_pandas(integer_object_nulls=True)
        # An index that has a name or holds text is data; row numbers are not.
        if any(frame.index.names) or frame.index.dtype.kind not in "iu":
            frame = frame.reset_index(names=[key or "" for key in frame.index.names], allow_duplicates=True)
        table = from_frame(name, frame)
    except (InputError, MemoryError):
        raise
    except Exception:  # the library raises nearly anything on a damaged file
        raise InputError(f"{name}: this Parquet file is damaged or cut short. Fetch it again.") from None
    return [drop_hashtags(replace(table, first_line=0, lines=table.lines + 1))]
