"""What a close shows in Prefect's interface."""

import polars as pl
from prefect.artifacts import create_link_artifact, create_table_artifact

from ...data.results import Results
from ...data.tables import AUDITS
from ..versions.manifest import read_manifest
from ..versions.workspace import Version


def publish_artifacts(version: Version, results: Results) -> None:
    """Users' text goes into table cells alone, since descriptions are rendered as Markdown."""
    manifest, key = read_manifest(version), str(version.period).lower()
    summary = [line.model_dump() for line in manifest.headlines]
    create_table_artifact(summary, key=f"summary-{key}", description=f"The booked reserves of {version}")
    audits = results[AUDITS].with_columns(pl.col("amount").cast(pl.Float64)).to_dicts()
    create_table_artifact(audits, key=f"audits-{key}", description=f"The audits of {version}")
    for file in manifest.outputs:
        if "/" not in file.path:
            link = (version.folder / file.path).resolve().as_uri()
            create_link_artifact(
                link, file.path, key=f"{file.path.replace('.', '-')}-{key}", description=str(version)
            )
