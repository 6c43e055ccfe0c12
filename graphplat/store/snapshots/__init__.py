"""Each revision, run and simulation as one immutable file, which is kept beside its graph and copied by backups."""
