"""Where a site keeps each file, from its front page. Any name gives a safe path."""

from psplib_energy.formats.files.output import file_stem

FRONT_PAGE = "index.html"
HISTORY = "history.html"


def set_page(name: str) -> str:
    return f"sets/{file_stem(name)}.html"


def set_archive(name: str) -> str:
    return f"sets/{file_stem(name)}.zip"


def instance_page(name: str) -> str:
    return f"records/{file_stem(name)}.html"


def record_file(name: str) -> str:
    return f"records/{file_stem(name)}.json"


def certificate_file(name: str) -> str:
    return f"certificates/{file_stem(name)}.json"
