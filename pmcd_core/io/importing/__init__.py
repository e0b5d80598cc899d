"""The user's own files, as they come, to a Region."""

from pmcd_core.io.formats.limits import LIMITS
from pmcd_core.io.formats.reading import AmbiguityError, Notice, Reading
from pmcd_core.io.importing.assembly import read_region, with_facilities
from pmcd_core.io.importing.districts import with_districts
from pmcd_core.io.importing.facilities import read_candidates, with_candidates
from pmcd_core.io.importing.file_options import (
    AreaFile,
    DistrictFile,
    FacilityFile,
    GroupFile,
    MatrixFile,
    PopulationFile,
    TractFile,
)
from pmcd_core.io.importing.groups import with_groups
from pmcd_core.io.importing.import_report import Report
from pmcd_core.io.importing.matrices.matrix_layer import with_matrix
from pmcd_core.io.importing.polygon_files import read_area, with_avoid
from pmcd_core.io.importing.uploaded_bytes import UPLOAD_SUFFIXES, store_uploads

__all__ = [
    "LIMITS",
    "UPLOAD_SUFFIXES",
    "AmbiguityError",
    "AreaFile",
    "DistrictFile",
    "FacilityFile",
    "GroupFile",
    "MatrixFile",
    "Notice",
    "PopulationFile",
    "Reading",
    "Report",
    "TractFile",
    "read_area",
    "read_candidates",
    "read_region",
    "store_uploads",
    "with_avoid",
    "with_candidates",
    "with_districts",
    "with_facilities",
    "with_groups",
    "with_matrix",
]
