"""SSIM's seven conventions in plain NumPy and SciPy. Images are RGB on 0..255."""

import numpy as np

from tests.twins import planes


def planes_of(image, convention):
    channels = list(np.moveaxis(image, 2, 0))
    match convention:
        case "y":
            return [planes.studio_luma(image)]
        case "grey":
            return [planes.gray8(image)]
        case "grey_downsampled":
            factor = planes.viewing_factor(image.shape)
            return [planes.box_shrink(planes.gray8(image), factor, "symmetric")]
        case "dehazeformer":
            factor = max(1, round(min(image.shape[:2]) / 256))
            return [planes.adaptive_pool(channel, factor) for channel in channels]
        case "ffanet":
            return [np.pad(channel, 5) for channel in channels]
    return channels


def ssim_map(image, reference, convention="rgb"):
    uniform = convention == "skimage"
    window = np.full((7, 7), 1 / 49) if uniform else planes.gaussian(11, 1.5)
    n, c1, c2 = 49 / 48 if uniform else 1, 6.5025, 58.5225
    maps = []
    for x, y in zip(planes_of(image, convention), planes_of(reference, convention), strict=True):
        mx, my, xx, yy, xy = (planes.window_mean(it, window) for it in (x, y, x * x, y * y, x * y))
        vx, vy, cxy = n * (xx - mx**2), n * (yy - my**2), n * (xy - mx * my)
        maps.append(planes.similarity(mx, my, c1) * (2 * cxy + c2) / (vx + vy + c2))
    return np.mean(maps, axis=0)
