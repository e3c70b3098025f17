"""The input files of Muppet, the Icelandic assessment model."""
