"""Made-up DICOM series, for tests and benchmarks."""

from pathlib import Path

import numpy as np
import pydicom

ACROSS, DOWN = [0.8, 0.6, 0], [-0.576, 0.768, 0.28]


def slice_at(position, samples):
    """An oblique MR picture of 12 bits, of a patient whom no output may name."""
    file = pydicom.Dataset()
    file.SOPClassUID, file.Modality = pydicom.uid.MRImageStorage, "MR"
    file.PatientName, file.PatientID, file.PatientBirthDate = "Roe^Jane", "ID-4711", "19700203"
    file.ImageOrientationPatient, file.PixelSpacing = ACROSS + DOWN, [0.5, 0.75]
    file.ImagePositionPatient = [round(float(value), 4) for value in position]
    file.RescaleSlope, file.RescaleIntercept, file.SliceThickness = 1, -1024, 2
    file.set_pixel_data(samples, "MONOCHROME2", 12)
    return file


def write_series(folder, volumes, **fields):
    """Writes zyx or tzyx under names that tell nothing, and returns the paths in order."""
    Path(folder).mkdir(parents=True)
    pictures = volumes.reshape(-1, *volumes.shape[-2:])
    names = np.random.default_rng(0).permutation(len(pictures))
    series, paths = pydicom.uid.generate_uid(), []
    for index, picture in enumerate(pictures):
        time, z = divmod(index, volumes.shape[-3])
        file = slice_at([-20, 10, 5] + 2.5 * z * np.cross(ACROSS, DOWN), picture)
        file.SeriesInstanceUID, file.SeriesNumber, file.RepetitionTime = series, 1, 2000
        file.InstanceNumber, file.AcquisitionNumber = index + 1, time + 1
        file.update(fields)
        paths.append(Path(folder, f"IM{names[index]}"))
        file.save_as(paths[-1], enforce_file_format=True)
    return paths
