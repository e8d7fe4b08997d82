from ._march_portable import march as march
