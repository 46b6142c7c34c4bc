"""Another package's metric on one thread, for `benchmarks.peers`, in that package's environment.

Once ready, it prints a time and a score for each line of input. Nothing is downloaded: a peer gets
the arrays of hazebench's installed model, which are its authors', in the form that it reads.
"""

import sys
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import torch

Arrays = dict[str, torch.Tensor]
Score = Callable[[torch.Tensor, torch.Tensor], torch.Tensor]


def of_piq(name: str, model: Arrays, folder: Path) -> Score:
    import piq

    return partial(piq.ssim, downsample=False) if name == "ssim" else getattr(piq, name)


def of_pyiqa(name: str, model: Arrays, folder: Path) -> Score:
    import pyiqa
    from scipy.io import savemat
    from torchvision import models

    create, file = partial(pyiqa.create_metric, name, device="cpu"), str(folder / "model")
    if not model:
        return create()
    if name == "niqe":
        savemat(file, {"mu_prisparam": model["mean"], "cov_prisparam": model["covariance"]})
    elif name == "brisque":
        torch.save((model["dual_coef"].reshape(-1, 1), model["support_vectors"]), file)
    else:
        torch.save({key: it for key, it in model.items() if key.startswith("lin")}, file)
        backbone = models.alexnet()
        backbone.features.load_state_dict(_features(backbone.features, model))
        with mock.patch.object(models, "alexnet", return_value=backbone):
            return create(pretrained_model_path=file)
    return create(pretrained_model_path=file)


def of_lpips(name: str, model: Arrays, folder: Path) -> Score:
    import lpips

    metric = lpips.LPIPS(net=name, pnet_rand=True, verbose=False)
    metric.net.load_state_dict(_features(metric.net, model))
    return partial(metric, normalize=True)


def _features(layers: torch.nn.Module, model: Arrays) -> Arrays:
    """The backbone's arrays, under names that end in a layer's number and `weight` or `bias`."""
    return {key: model[".".join(["features", *key.split(".")[-2:]])] for key in layers.state_dict()}


def main(file: str, package: str, name: str) -> None:
    torch.set_num_threads(1)
    model = {key: torch.from_numpy(values) for key, values in np.load(file).items()}
    images = [model.pop(key).permute(2, 0, 1)[None].contiguous() / 255 for key in ("hazy", "clear")]
    with redirect_stdout(sys.stderr):
        make = {"piq": of_piq, "pyiqa": of_pyiqa, "lpips": of_lpips}[package]
        metric = make(name, model, Path(file).parent)
    with torch.inference_mode():
        metric(*images)
        print("ready", flush=True)
        for _ in sys.stdin:
            start = time.process_time()
            score = metric(*images).item()
            print(time.process_time() - start, score, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
