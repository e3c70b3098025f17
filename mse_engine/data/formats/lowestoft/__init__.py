"""The files of the Lowestoft VPA suite, which SAM also takes."""
