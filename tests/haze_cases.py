"""Images and a made-up model for the tests of the haze metrics."""

import numpy as np
from hypothesis import strategies as st
from scipy import ndimage
from skimage import data

SEEDS = st.integers(0, 2**32 - 1)


def veiled(image):
    return ((image.astype(int) + 230) // 2).astype(np.uint8)


def veiled_pair(name):
    """One of scikit-image's photographs, and the same behind an even veil."""
    clear = getattr(data, name)()
    return clear, veiled(clear)


def texture(shape, seed, blur=1.0, low=0, high=255):
    """Blurred colour noise between two levels, as floats on 0..255."""
    noise = np.random.default_rng(seed).random((*shape, 3))
    noise = ndimage.gaussian_filter(noise, (blur, blur, 0))
    return low + (high - low) * (noise - noise.min()) / np.ptp(noise)


@st.composite
def textures(draw, least=1, most=40, shape=None, deep=False):
    """RGB images, rough or smooth, of any contrast from 24 levels up; uint16 too if `deep`."""
    shape = shape or draw(st.tuples(*[st.integers(least, most)] * 2))
    low = draw(st.integers(0, 231))
    high = draw(st.integers(low + 24, 255))
    levels = texture(shape, draw(SEEDS), draw(st.sampled_from([0, 0.7, 1.5])), low, high)
    if deep and draw(st.booleans()):
        return np.round(257 * levels).astype(np.uint16)
    return np.round(levels).astype(np.uint8)


@st.composite
def pairs(draw, least=1, most=40, deep=False):
    """An image and a hazy input of its size, which shows it clearly, faintly or not at all."""
    image = draw(textures(least, most, deep=deep))
    other = draw(textures(shape=image.shape[:2]))
    share = draw(st.sampled_from([0, 0.3, 0.7]))
    hazy = share * unit(image) + (1 - share) * unit(other)
    return image, np.round(hazy * np.iinfo(image.dtype).max).astype(image.dtype)


def unit(image):
    return image / np.iinfo(image.dtype).max


def made_up_fog_model():
    """Shaped like the authors' model, for tests that must run without it."""
    random = np.random.default_rng(0)
    model = {}
    for kind in ("clear", "foggy"):
        samples = random.random((12, 40))
        model |= {f"{kind}_mean": 2 * random.random(12), f"{kind}_covariance": np.cov(samples)}
    return model
