import pytest
from support.drives import biased, position, run, winding

from pathint_ros.model import FRAMES

DRIVE = winding()
SAMPLES = DRIVE.samples()


@pytest.mark.parametrize('frame', FRAMES)
def test_fused_corrections_work_in_every_frame(frame):
    samples = biased(SAMPLES, 0.03)
    found, plain = (run(samples, heading_source='fused', frame=f) for f in (frame, 'gc'))
    assert found.corrector.gyro_bias == pytest.approx(0.03, abs=0.005)
    assert abs(position(found) - position(plain)) < (1e-5 if frame == 'gs_ring' else 1e-9)
