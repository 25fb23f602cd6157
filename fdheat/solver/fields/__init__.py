"""A continuous temperature and a conservative flux, of any degree. `base.py` is what the rooms above may use."""
