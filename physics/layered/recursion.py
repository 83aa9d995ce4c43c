"""The strain at depth under a harmonic load on the surface of flat layers.

By reciprocity this is the motion of the surface from a moment tensor at that depth, so one pass through the layers
serves every source depth. With z down and the factor exp(ikx), the P-SV field is u_x = iU, u_z = W, with the tractions
t_x = iS, t_z = P; the SH field is u_y = V. An impedance turns (U, W) into (S, P). It is carried up from the half-space,
and then the displacement is carried down, by decaying exponentials only (as in Kennett 1983).

At low frequency P and SV waves become the same vector, and a basis of the two loses every digit. The basis here is the
P wave and the sum of P and SV, whose small size does no harm.
"""

import math

import numpy as np

from ..arrays import Complexes, Floats, Integers
from ..okada.corner import inlined, kernel

DECAYED = 16.0  # a field that has decayed by exp(-16) on its way down is left out

Matrix = tuple[complex, complex, complex, complex]  # 2 by 2, by rows

# What is kept of each layer: the vertical wavenumbers of P and S; for SH, the decay across the layer, the reflection at
# its base and the wave for a unit displacement of its top; and the same three for P-SV, which are matrices.
_P, _S, _SH_ACROSS, _SH_REFLECTED, _SH_WAVE, _ACROSS, _REFLECTED, _WAVES, _KEPT = 0, 1, 2, 3, 4, 5, 9, 13, 17


@inlined
def _over(z: complex) -> complex:
    size = 1 / (z.real * z.real + z.imag * z.imag)
    return complex(z.real * size, -z.imag * size)


@inlined
def _root(z: complex) -> complex:
    """The square root with a positive real part."""
    large = math.sqrt((math.sqrt(z.real * z.real + z.imag * z.imag) + abs(z.real)) / 2)
    small = z.imag / (2 * large)
    return complex(large, small) if z.real >= 0 else complex(abs(small), math.copysign(large, z.imag))


@inlined
def _decay(vertical: complex, km: float) -> complex:
    size, phase = math.exp(-vertical.real * km), -vertical.imag * km
    return complex(size * math.cos(phase), size * math.sin(phase))


@inlined
def _times(a: Matrix, b: Matrix) -> Matrix:
    return a[0] * b[0] + a[1] * b[2], a[0] * b[1] + a[1] * b[3], a[2] * b[0] + a[3] * b[2], a[2] * b[1] + a[3] * b[3]


@inlined
def _plus(a: Matrix, b: Matrix) -> Matrix:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]


@inlined
def _minus(a: Matrix, b: Matrix) -> Matrix:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3]


@inlined
def _inverse(a: Matrix) -> Matrix:
    scale = _over(a[0] * a[3] - a[1] * a[2])
    return a[3] * scale, -a[1] * scale, -a[2] * scale, a[0] * scale


@inlined
def _mirrored(a: Matrix) -> Matrix:
    """A wave that goes up has the mirrored displacement of one that goes down, and minus its mirrored traction."""
    return a[0], a[1], -a[2], -a[3]


@inlined
def _read(row: Complexes, at: int) -> Matrix:
    return row[at], row[at + 1], row[at + 2], row[at + 3]


@inlined
def _keep(row: Complexes, at: int, a: Matrix) -> None:
    row[at], row[at + 1], row[at + 2], row[at + 3] = a


@inlined
def _downgoing(k: float, p: complex, s: complex, rigidity: complex) -> tuple[Matrix, Matrix]:
    """The displacement and the traction of the two waves, which are the columns."""
    bend, turn = rigidity * (k * k + s * s), rigidity * p * (-2 * k)
    return (complex(k), k - s, -p, k - p), (turn, bend + turn, bend, rigidity * (k - s) * (k - s))


@inlined
def _travel(p: complex, s: complex, km: float) -> Matrix:
    of_p, of_s = _decay(p, km), _decay(s, km)
    return of_p, of_p - of_s, 0j, of_s


@kernel
def _climb(k: float, tops: Floats, constants: Complexes, kept: Complexes) -> tuple[int, Matrix, complex]:
    """Fills `kept`. Returns the last layer that the field reaches, and the P-SV and SH impedances of the surface."""
    last, decay = 0, 0.0
    for last in range(len(tops)):
        kept[last, _P], kept[last, _S] = _root(k * k + constants[last, 0]), _root(k * k + constants[last, 1])
        if last + 1 < len(tops):
            decay += min(kept[last, _P].real, kept[last, _S].real) * (tops[last + 1] - tops[last])
        if decay > DECAYED:
            break
    impedance, sh_impedance = (0j, 0j, 0j, 0j), 0j
    for layer in range(last, -1, -1):
        row, rigidity = kept[layer], constants[layer, 2]
        moved, traction = _downgoing(k, row[_P], row[_S], rigidity)
        shear, sh_echo = rigidity * row[_S], 0j
        if layer < last:
            across = _travel(row[_P], row[_S], tops[layer + 1] - tops[layer])
            rising = _plus(_mirrored(traction), _times(impedance, _mirrored(moved)))
            reflected = _times(_times(_inverse(rising), _minus(traction, _times(impedance, moved))), across)
            echo = _times(across, reflected)
            moved = _plus(moved, _mirrored(_times(moved, echo)))
            traction = _minus(traction, _mirrored(_times(traction, echo)))
            _keep(row, _ACROSS, across)
            _keep(row, _REFLECTED, reflected)
            row[_SH_ACROSS] = across[3]
            row[_SH_REFLECTED] = (shear + sh_impedance) * _over(shear - sh_impedance) * across[3]
            sh_echo = across[3] * row[_SH_REFLECTED]
        waves = _inverse(moved)
        _keep(row, _WAVES, waves)
        row[_SH_WAVE] = _over(1 + sh_echo)
        impedance, sh_impedance = _times(traction, waves), shear * (sh_echo - 1) * row[_SH_WAVE]
    return last, impedance, sh_impedance


@kernel
def first_mode(wavenumbers: Floats, tops: Floats, constants: Complexes) -> float:
    """The first of these falling wavenumbers at which elastic layers give way to a load on the surface, or the last.

    They are stiff to any load that is shorter than their slowest surface wave."""
    kept = np.empty((len(tops), _KEPT), np.complex128)
    for k in wavenumbers:
        _, z, sh = _climb(k, tops, constants, kept)
        if sh.real >= 0 or z[0].real >= 0 or (z[0] * z[3] - z[1] * z[2]).real <= 0:
            return k
    return wavenumbers[-1]


@inlined
def _strains(
    k: float, moved: Matrix, traction: Matrix, ratio: complex, waves: tuple[Matrix, Matrix], sh: tuple[complex, complex]
) -> tuple[complex, ...]:
    """The eight integrands, from the P-SV waves that go down and up, and from kV and dV/dz.

    `traction` is for unit rigidity, and `ratio` is (vs/vp)^2. The load is horizontal for `_h` and vertical for `_v`."""
    even, odd = _plus(waves[0], waves[1]), _minus(waves[0], waves[1])
    ku_h, ku_v, normal_h, normal_v = _times((k * moved[0], k * moved[1], traction[2], traction[3]), even)
    shear_h, shear_v, _, _ = _times(traction, odd)
    # dW/dz + kU/2, which M_ZZ works against when the horizontal dipoles cancel its trace.
    squeeze_h = ratio * (normal_h - 2 * ku_h) + 1.5 * ku_h
    squeeze_v = ratio * (normal_v - 2 * ku_v) + 1.5 * ku_v
    kv, sh_shear = sh
    return (
        squeeze_v,
        0.5 * (sh_shear + shear_h),
        shear_v,
        -squeeze_h,
        0.5 * (kv + ku_h),
        ku_v,
        0.5 * (sh_shear - shear_h),
        0.5 * (kv - ku_h),
    )


@kernel
def fill_integrands(
    wavenumbers: Floats, tops: Floats, constants: Complexes, depths: Floats, layers: Integers, out: Floats
) -> Integers:
    """Fills `out`, zeros of shape (depths, wavenumbers, 8, real and imaginary, frequencies), as `responses` defines it.

    Depths increase, and `layers` holds them. Returns how many of the wavenumbers reach each depth."""
    kept, reach = np.empty((len(tops), _KEPT), np.complex128), np.zeros(len(depths), np.int64)
    for i, k in enumerate(wavenumbers):
        for f in range(len(constants)):
            last, impedance, sh_impedance = _climb(k, tops, constants[f], kept)
            # The columns are the fields of a horizontal and of a vertical load. A force is minus the traction.
            at_top, sh_at_top = _inverse(_minus((0j, 0j, 0j, 0j), impedance)), -_over(sh_impedance)
            j, decay = 0, 0.0
            for layer in range(min(last, layers[-1]) + 1):
                row = kept[layer]
                p, s = row[_P], row[_S]
                moved, traction = _downgoing(k, p, s, 1 + 0j)
                sinking, sh_sinking = _times(_read(row, _WAVES), at_top), row[_SH_WAVE] * sh_at_top
                rising, sh_rising = _times(_read(row, _REFLECTED), sinking), row[_SH_REFLECTED] * sh_sinking
                ratio = constants[f, layer, 0] * _over(constants[f, layer, 1])
                while j < len(depths) and layers[j] == layer:
                    below_top = depths[j] - tops[layer]
                    if decay + min(p.real, s.real) * below_top > DECAYED:
                        break
                    travel = _travel(p, s, below_top)
                    down, sh_down = _times(travel, sinking), travel[3] * sh_sinking
                    up, sh_up = (0j, 0j, 0j, 0j), 0j
                    if layer < last:
                        travel = _travel(p, s, tops[layer + 1] - depths[j])
                        up, sh_up = _times(travel, rising), travel[3] * sh_rising
                    sh_stretch, sh_shear = k * (sh_down + sh_up), s * (sh_up - sh_down)
                    eight = _strains(k, moved, traction, ratio, (down, up), (sh_stretch, sh_shear))
                    for n in range(8):
                        out[j, i, n, 0, f], out[j, i, n, 1, f] = eight[n].real, eight[n].imag
                    reach[j] = i + 1
                    j += 1
                if layer < last:
                    at_top = _plus(
                        _times(moved, _times(_read(row, _ACROSS), sinking)), _mirrored(_times(moved, rising))
                    )
                    sh_at_top = row[_SH_ACROSS] * sh_sinking + sh_rising
                    decay += min(p.real, s.real) * (tops[layer + 1] - tops[layer])
    return reach
