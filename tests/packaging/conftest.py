from folders import in_an_empty_folder, installed  # noqa: F401
