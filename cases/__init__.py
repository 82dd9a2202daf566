"""The bundled cases, as data. Installed as `ucmodel.bundled`."""
