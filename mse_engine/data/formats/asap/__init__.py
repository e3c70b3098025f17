"""ASAP 3: the .dat file that it reads, and the .rdat file that it writes."""
