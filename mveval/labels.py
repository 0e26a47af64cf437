"""What plots and pages call the keys that JSON and CSV files use."""

_LABELS = {
    "bytes": "size, bytes",
    "kbps": "bit rate, kb/s",
    "seconds": "encoding time, s",
    "psnr_y": "luma PSNR, dB",
    "psnr_u": "U PSNR, dB",
    "psnr_v": "V PSNR, dB",
    "psnr_yuv": "YUV PSNR, dB",
    "mean_psnr_y": "mean of the frames' luma PSNR, dB",
    "mean_psnr_yuv": "mean of the frames' YUV PSNR, dB",
    "worst_frame": "worst frame",
    "worst_psnr_yuv": "worst frame's YUV PSNR, dB",
    "ssim_y": "luma SSIM",
    "ssim_db": "libvmaf's SSIM, dB",
    "vmaf": "VMAF",
    "block_edges": "block edges, grey levels",
    "d": "RGB error d, levels²",
    "d_f": "gap in RGB error d(F), levels²",
    "d0": "mean gap D0, levels²",
    "window_d": "weighted RGB error D, levels²",
    "qp": "quantiser",
    "noise": "noise, grey levels",
    "vector error": "vector error, pixels",
    "positions": "positions a block",
    "trapped %": "blocks trapped, %",
    "prediction PSNR": "prediction's luma PSNR, dB",
    "psnr": "prediction's luma PSNR, dB",
    "ms a frame": "time a frame, ms",
    "bits_per_pixel": "motion data, bits a pixel",
    "lagrangian": "lambda",
}


def label(key: str) -> str:
    """With its unit, after a comma."""
    return _LABELS.get(key, key)


def name_of(key: str) -> str:
    """Without its unit."""
    return label(key).partition(",")[0]
