"""A continuous temperature and a conservative flux, of any degree. `base.py` is what every degree offers."""
