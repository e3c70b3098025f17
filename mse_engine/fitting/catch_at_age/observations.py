"""Everything that differs between one data set and another of the same shape."""

import equinox as eqx
from jax import Array
from jaxtyping import Float, Int

Table = Float[Array, "year age"]


class Observations(eqx.Module):
    """NaN marks a missing catch or index. The biology must be finite in every year, reached or not.

    Whatever lies beyond `last_year` is ignored, except that the assessment year has its surveys and may have an
    expected total catch. Parameters of later years touch nothing, so their gradient is zero.
    """

    last_year: Int[Array, ""]  # position of the last year with catch at age
    catch_numbers: Table
    total_catch: Float[Array, " year"]
    indices: Float[Array, " cell"]  # in the order of `SurveyCells`
    catch_weight: Table
    stock_weight: Table
    mature_weight: Table  # spawner weight times maturity
    m: Table
    f_before_spawning: Table
    m_before_spawning: Table
