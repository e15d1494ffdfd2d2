"""A pretrained model as a member. It runs in the main process, and joins a finished ensemble.

Only `loading.py` and `model.py` import torch or the hub's client, and only when they are called.
"""
