"""Fewer points to draw, with no peak lost."""

import numpy as np

from leadwatch.dsp.arrays import FloatArray, IntArray


def thin(samples: FloatArray, bucket: int) -> tuple[IntArray, FloatArray]:
    """Keep each lead's lowest and highest sample of every `bucket`, in order of time.

    No peak is lost. Returns the rows kept and their values, both with one column a lead.
    """
    count, lead_count = samples.shape
    if bucket <= 2:
        return np.broadcast_to(np.arange(count)[:, None], samples.shape), samples
    bucket_count = -(-count // bucket)
    padded = np.full((lead_count, bucket_count * bucket), np.nan)
    padded[:, :count] = samples.T
    buckets = padded.reshape(lead_count, bucket_count, bucket)
    missing = np.isnan(buckets)
    lowest = np.where(missing, np.inf, buckets).argmin(axis=2)
    highest = np.where(missing, -np.inf, buckets).argmax(axis=2)
    rows = np.stack((np.minimum(lowest, highest), np.maximum(lowest, highest)), axis=2)
    rows = (rows + bucket * np.arange(bucket_count)[:, None]).reshape(lead_count, -1)
    return rows.T, np.take_along_axis(padded, rows, axis=1).T
