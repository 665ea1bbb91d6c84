"""Writes the Parquet files of this folder, so that the tests read what other programs write. Needs pyarrow and duckdb."""
from datetime import date, time
from decimal import Decimal

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq


def write(name, table, **options):
    pq.write_table(table, f"{name}.parquet", store_schema=False, write_statistics=False, **options)


def column(values, kind=None):
    return pa.array([*values, None], kind)


numbers = pa.table({
    "flag": column([True, False]),
    "i8": column([-128, 0], pa.int8()),
    "u32": column([2**32 - 1, 0], pa.uint32()),
    "u64": column([2**64 - 1, 0], pa.uint64()),
    "f16": column([0.1, float("nan")], pa.float32()).cast(pa.float16()),
    "f32": column([0.1, 1e10], pa.float32()),
    "f64": column([7.0, float("nan")]),
    "d9": column([Decimal("18.50"), Decimal("-0.01")], pa.decimal128(9, 2)),
    "d18": column([Decimal(100), Decimal(0)], pa.decimal128(18, 4)),
    "d76": column([Decimal("1e50"), Decimal("-1.5")], pa.decimal256(76, 3)),
})
write("numbers", numbers)
write("numbers-as-integers", numbers, store_decimal_as_integer=True, use_dictionary=False, data_page_version="2.0")

times = pa.table({
    "day": column([date(2024, 3, 1), date(1, 1, 1)]),
    "time_ms": column([time(10), time(0, 0, 1, 5000)], pa.time32("ms")),
    "time_ns": column([1, 0], pa.time64("ns")),
    "ms": column([1709287200000, -1], pa.timestamp("ms")),
    "us": column([1709287200500000, -1], pa.timestamp("us", "Europe/Paris")),
    "ns": column([1709287200000000001, -1], pa.timestamp("ns")),
})
write("times", times)
write("times-int96", times, use_deprecated_int96_timestamps=True)

write("nested", pa.table({"id": [1], "tags": [[1, 2]], "place": [{"x": 1, "y": 2}], "name": ["a"]}))

rows = pa.table({"id": range(150), "name": [None if i % 7 == 0 else f"name {i * i}" for i in range(150)]})
for codec in ["gzip", "brotli", "zstd", "lz4"]:
    write(f"rows-{codec}", rows, compression=codec, row_group_size=100, data_page_version="2.0" if codec == "zstd" else "1.0")
write("rows-checksums", rows, compression="none", write_page_checksum=True)
for version, encoding in [("1.0", "DELTA_BYTE_ARRAY"), ("2.0", "DELTA_LENGTH_BYTE_ARRAY")]:
    write(f"rows-delta-{version[0]}", rows, compression="none", use_dictionary=False, data_page_version=version,
          column_encoding={"id": "DELTA_BINARY_PACKED", "name": encoding})

duckdb.sql(r"""copy (select '007' as code, '' as empty, 'a'::enum('a', 'b') as choice, '{"a":1}'::json as document,
    '00000000-27e4-1b32-46be-c9b16e398115'::uuid as uuid, 'abc'::blob as word, '\x00\xff'::blob as bytes,
    interval '1 month 2 days 3.5 seconds' as span, 'infinity'::date as never) to 'duckdb.parquet'""")
