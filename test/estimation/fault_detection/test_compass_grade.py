from support.drives import change, run, said, winding

from pathint_ros.sensors.samples import Magnetic

SAMPLES = winding().samples()


def test_a_compass_that_the_gyro_contradicts_widens_the_covariance():
    iron = change(SAMPLES, Magnetic, lambda s: s._replace(field=(s.field[0] + 7e-6, *s.field[1:])))
    good, bad = (run(s, heading_source='magnetometer') for s in (SAMPLES, iron))
    assert 'uncertainty was widened' in said(bad)
    assert bad.estimate().sigma > 1.5 * good.estimate().sigma
