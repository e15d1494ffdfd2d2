"""A pretrained model as a member. It runs in batches in the main process, ahead of the workers.

Each series' fit is then handed its `Offer`, and weighs it where it weighs the other members.
Only `loading.py` and `model.py` import torch or the hub's client, and only when they are called.
"""
