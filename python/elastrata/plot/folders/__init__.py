"""What `elastrata plot DIR` draws. Every module here stands for one kind of result, and has

    def holds(folder: Path) -> bool: ...
    def draw(folder: Path, gallery: Gallery) -> None: ...

The command draws each kind that the folder holds.
"""
