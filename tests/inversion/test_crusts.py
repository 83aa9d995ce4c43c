import pytest

from slipbook.inversion.config.crusts import alternative_crusts, source_crust


@pytest.mark.parametrize("water_km", [0, 5])
@pytest.mark.parametrize("layers", [[(0, 6, 3.5, 2700)], [(0, 2, 0.5, 1900), (5.5, 6, 3.5, 2700), (11, 8, 4.5, 3300)]])
def test_alternative_crusts_differ_either_way(layers, water_km):
    crust = source_crust(layers, water_km)
    slow, fast = alternative_crusts(crust)
    assert slow.water_depth_km >= crust.water_depth_km >= fast.water_depth_km
    assert slow.layer_at(0).vs_km_s < crust.layer_at(0).vs_km_s < fast.layer_at(0).vs_km_s
