"""The files of SAM, the state-space assessment model: saved fits, and folders of data with `model.cfg`."""
