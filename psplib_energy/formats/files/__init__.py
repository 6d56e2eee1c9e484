"""Bytes and files: decoding, folders and archives, CSV tables, safe writing."""

__all__: list[str] = []
