import logging
import sys

import imagecodecs
import numpy as np
import pydicom
import pytest
from pydicom import uid
from pydicom.encaps import encapsulate

from optisim import InputError
from optisim._files.pictures import read_picture, without_metadata

RAMP = np.arange(4096, dtype=np.uint16).reshape(64, 64)
WINDOW = {"WindowCenter": 2048, "WindowWidth": 4096}
PRIVATE = {
    "PatientName": "Lovelace^Ada",
    "PatientID": "ID18151210",
    "PatientBirthDate": "18151210",
    "InstitutionName": "Marylebone Infirmary",
    "WindowCenterWidthExplanation": "Lovelace's lungs",
}


def item(**keys):
    made = pydicom.Dataset()
    made.update(keys)
    return made


@pytest.fixture
def dicom(tmp_path):
    def write(values=RAMP, syntax=uid.ExplicitVRLittleEndian, stream=None, bare=False, **keys):
        colour = values.ndim == 3
        bits = 8 if values.itemsize == 1 else 12
        data = item(
            SOPClassUID=uid.SecondaryCaptureImageStorage,
            SOPInstanceUID="1.2.3",
            Rows=values.shape[0],
            Columns=values.shape[1],
            SamplesPerPixel=3 if colour else 1,
            PlanarConfiguration=0,
            PhotometricInterpretation="RGB" if colour else "MONOCHROME2",
            BitsAllocated=8 * values.itemsize,
            BitsStored=bits,
            HighBit=bits - 1,
            PixelRepresentation=int(values.dtype.kind == "i"),
            PixelData=encapsulate([stream]) if stream else values.tobytes(),
        )
        data.update(PRIVATE | keys)
        if bare:
            data.save_as(path := tmp_path / "IM0001", implicit_vr=True, little_endian=True)
        else:
            data.file_meta = pydicom.dataset.FileMetaDataset(item(TransferSyntaxUID=syntax))
            data.save_as(path := tmp_path / "scan.dcm", enforce_file_format=True)
        return path

    return write


def shows(path, expected):
    picture = read_picture(path)
    assert picture.integer
    np.testing.assert_allclose(picture.values / picture.white, expected, rtol=0, atol=1e-9)


def test_monochrome_1_is_inverted_once(dicom):
    shows(dicom(**WINDOW), RAMP / 4095)
    shows(dicom(**WINDOW, bare=True), RAMP / 4095)
    for shape in ({}, {"PresentationLUTShape": "INVERSE"}):
        shows(dicom(PhotometricInterpretation="MONOCHROME1", **WINDOW, **shape), 1 - RAMP / 4095)


def test_rescale_and_windows(dicom):
    keys = {"RescaleSlope": 0.5, "RescaleIntercept": -1000}
    keys |= {"WindowCenter": [40, 600], "WindowWidth": [400, 1500]}
    units = RAMP / 2 - 1000
    shows(dicom(**keys), np.clip((units - 39.5) / 399 + 0.5, 0, 1))
    shows(dicom(**keys, VOILUTFunction="LINEAR_EXACT"), np.clip((units + 160) / 400, 0, 1))
    shows(dicom(**keys, VOILUTFunction="SIGMOID"), 1 / (1 + np.exp(-4 * (units - 40) / 400)))


def test_look_up_tables(dicom):
    def table(first, entries):
        made = item()
        made.add_new("LUTDescriptor", "US", [len(entries), first, 16])
        made.add_new("LUTData", "OW", entries.astype("<u2").tobytes())
        return [made]

    tables = {
        "ModalityLUTSequence": table(100, np.arange(200)[::-1]),
        "VOILUTSequence": table(0, np.arange(256) ** 2),
    }
    shows(dicom(**tables), (299.0 - RAMP.clip(100, 299)) ** 2 / 65535)


def test_signed_values_with_rubbish_in_the_unused_bits(dicom):
    stored = ((RAMP.astype(np.int16) - 2048) & 0x0FFF) | 0x5000
    shows(dicom(stored, WindowCenter=0, WindowWidth=4096), RAMP / 4095)


def test_with_no_window_the_values_that_occur_span_black_to_white(dicom):
    values = np.array([[0, 1000, 1500, 3000]], np.uint16)
    path = dicom(values)
    data = pydicom.dcmread(path)
    data.add_new("PixelPaddingValue", "US", 0)
    data.save_as(path)
    shows(path, [[0, 0, 0.25, 1]])
    shows(dicom(np.array([[51, 102]], np.uint8)), [[0.2, 0.4]])


STREAMS = {
    uid.JPEG2000Lossless: imagecodecs.jpeg2k_encode(RAMP, codecformat="j2k", bitspersample=12),
    uid.JPEGLSLossless: imagecodecs.jpegls_encode(RAMP),
    uid.JPEGLosslessSV1: imagecodecs.jpeg8_encode(RAMP, lossless=True, bitspersample=12),
    uid.DeflatedExplicitVRLittleEndian: None,
    uid.ImplicitVRLittleEndian: None,
}


@pytest.mark.parametrize("syntax", STREAMS, ids=lambda syntax: syntax.keyword)
def test_compression_truncation_and_the_limit(dicom, syntax):
    stream = STREAMS[syntax] and bytes(STREAMS[syntax])
    shows(path := dicom(RAMP, syntax, stream, **WINDOW), RAMP / 4095)
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(InputError, match="cut short"):
        read_picture(path)
    if stream:
        with pytest.raises(InputError, match="cut short"):
            read_picture(dicom(RAMP, syntax, stream[:-20]))
    with pytest.raises(InputError, match="20000 x 20000 pixels, more than the limit"):
        read_picture(dicom(RAMP, syntax, stream, Rows=20000, Columns=20000))


def test_colour(dicom):
    rgb = np.random.default_rng(0).integers(0, 256, (4, 6, 3), np.uint8)
    planes = np.moveaxis(rgb, 2, 0).tobytes()
    shows(dicom(rgb, PlanarConfiguration=1, PixelData=planes), rgb / 255)
    red = np.full((2, 2, 3), (76, 85, 255), np.uint8)
    picture = read_picture(dicom(red, PhotometricInterpretation="YBR_FULL"))
    np.testing.assert_allclose(picture.values[0, 0], [255, 0, 0], atol=1)


def test_frames_and_functional_groups(dicom):
    shared = item(
        FrameVOILUTSequence=[item(WindowCenter=1024, WindowWidth=2048)],
        PixelMeasuresSequence=[item(PixelSpacing=[0.2, 0.1])],
    )
    frames = RAMP.tobytes() + bytes(RAMP.nbytes)
    path = dicom(NumberOfFrames=2, PixelData=frames, SharedFunctionalGroupsSequence=[shared])
    shows(path, np.minimum(RAMP / 2047, 1))
    picture = read_picture(path)
    assert (picture.dpi, picture.aspect) == ((254, 127), 2)
    assert "2 frames, and the first is taken" in picture.caveats[0]


def test_no_patient_details_reach_a_result_a_message_or_a_log(dicom, cli, tmp_path, caplog):
    path = dicom(**WINDOW, PixelSpacing=[0.3528, 0.3528], BurnedInAnnotation="YES")
    (tmp_path / "s.toml").write_text(
        '[input]\nimage = "scan.dcm"\n[[stage]]\ntype = "laser"\nwavelength = "500 nm"\n'
        '[[stage]]\ntype = "mask"\namplitude = "scan.dcm"\nwidth = "9 mm"\n'
        '[[stage]]\ntype = "detector"\n'
    )
    caplog.set_level(logging.DEBUG, "pydicom")
    status, *said = cli("run", "s.toml", "-o", "r.h5", "--json")
    assert status == 0
    assert "22.58 mm high and 22.58 mm wide" in said[1]
    assert "burned into its pixels" in said[1]
    written = [file.read_bytes() for file in tmp_path.glob("r.*")] + [without_metadata(path)]
    path.write_bytes(path.read_bytes().replace(b"MONOCHROME2 ", b"Lovelace^Ada"))
    status, *refusal = cli("run", "s.toml", "-o", "r.h5")
    assert status == 2
    everything = b"".join(written) + "".join([*said, *refusal, caplog.text]).encode()
    for detail in (b"Lovelace", b"18151210", b"Marylebone"):
        assert detail in path.read_bytes()
        assert detail not in everything


def test_the_missing_extra_is_named(dicom, monkeypatch):
    path = dicom()
    monkeypatch.setitem(sys.modules, "pydicom", None)
    with pytest.raises(InputError, match=r"optisim\[dicom\].*pip install"):
        read_picture(path)
