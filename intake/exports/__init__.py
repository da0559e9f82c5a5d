"""The register and the publications as files: the three of /register/, CSV, .xlsx and the printable page."""
