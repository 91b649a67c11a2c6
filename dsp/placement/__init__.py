"""The placement check: electrodes, swapped cables and the verdict.

Takes a strip. Gives a check, with advice. The noise's covariance names the electrode, and each
swap is undone in turn to see which version is most like an ECG.
"""
