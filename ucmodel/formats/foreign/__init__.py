"""Other tools' formats, a module each. docs/formats.md says how each is understood."""
