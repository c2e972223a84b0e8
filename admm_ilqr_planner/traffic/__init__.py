"""Other road users: tracking them from detections, and predicting their motion.

It may import `road` and the layers below it.
"""
