-- The "published" collision as Hajabdollahi and Premnath print it, misprints mended: the changes
-- g of the orthogonal moments follow from raw moments, lowest order first, and f gains K g.
-- Each scheme returns g, and a function that gives the row of K for a velocity.
local numerics = require "spec.support.numerics"

local schemes = {}

function schemes.D2Q9(raw, rho, u, w)
  local x, y, F = u[1], u[2], w.force
  local xx, yy, xy, xxy, xyy = raw(2, 0), raw(0, 2), raw(1, 1), raw(2, 1), raw(1, 2)
  local g3 = w.bulk / 12 * (2 / 3 * rho + rho * (x * x + y * y) - (xx + yy))
  local g4 = w.shear / 4 * (rho * (x * x - y * y) - (xx - yy))
  local g5 = w.shear / 4 * (rho * x * y - xy)
  local g6 = w.odd / 4 * (2 * rho * x * x * y + xxy - 2 * x * xy - y * xx)
    - y / 2 * (3 * g3 + g4) - 2 * x * g5
  local g7 = w.odd / 4 * (2 * rho * x * y * y + xyy - 2 * y * xy - x * yy)
    - x / 2 * (3 * g3 - g4) - 2 * y * g5
  local fourth = raw(2, 2) - 2 * x * xyy - 2 * y * xxy + x * x * yy + y * y * xx + 4 * x * y * xy
  local g8 = w.even / 4 * (rho / 9 + 3 * rho * x * x * y * y - fourth) - 2 * g3
    - y * y / 2 * (3 * g3 + g4) - x * x / 2 * (3 * g3 - g4)
    - 4 * x * y * g5 - 2 * y * g6 - 2 * x * g7
  return { F[1] / 6, F[2] / 6, g3, g4, g5, g6, g7, g8 }, function(a, b)
    local A, B = a * a, b * b
    return { a, b, 3 * (A + B) - 4, A - B, a * b, 2 * b - 3 * A * b, 2 * a - 3 * a * B,
      9 * A * B - 6 * (A + B) + 4 }
  end
end

function schemes.D3Q15(raw, rho, u, w)
  local x, y, z, F = u[1], u[2], u[3], w.force
  local X, Y, Z = x * x, y * y, z * z
  local xx, yy, zz = raw(2, 0, 0), raw(0, 2, 0), raw(0, 0, 2)
  local xy, xz, yz, xyy, xxy = raw(1, 1, 0), raw(1, 0, 1), raw(0, 1, 1), raw(1, 2, 0), raw(2, 1, 0)
  local g4 = w.shear / 8 * (rho * x * y - xy)
  local g5 = w.shear / 8 * (rho * x * z - xz)
  local g6 = w.shear / 8 * (rho * y * z - yz)
  local g7 = w.shear / 4 * (rho * (X - Y) - (xx - yy))
  local g8 = w.shear / 12 * (rho * (X + Y - 2 * Z) - (xx + yy - 2 * zz))
  local g9 = w.bulk / 18 * (rho + rho * (X + Y + Z) - (xx + yy + zz))
  local g10 = w.odd / 16 * (2 * y * xy + x * yy - 2 * rho * x * Y - xyy)
    + y * g4 + x / 8 * (g8 - g7 + 3 * g9)
  local g11 = w.odd / 16 * (2 * x * xy + y * xx - 2 * rho * X * y - xxy)
    + x * g4 + y / 8 * (g7 + g8 + 3 * g9)
  local g12 = w.odd / 16 * (2 * x * xz + z * xx - 2 * rho * X * z - raw(2, 0, 1))
    + x * g5 + z / 8 * (g7 + g8 + 3 * g9)
  local g13 = w.odd / 8 * (x * yz + y * xz + z * xy - 2 * rho * x * y * z - raw(1, 1, 1))
    + z * g4 + y * g5 + x * g6
  local relaxed_xx = xx - rho * X + 2 * (g7 + g8 + 3 * g9)
  local relaxed_yy = yy - rho * Y + 2 * (g8 - g7 + 3 * g9)
  local fourth = raw(2, 2, 0) - 2 * x * xyy - 2 * y * xxy + X * yy + Y * xx + 4 * x * y * xy
  local g14 = w.even / 16 * (relaxed_xx * relaxed_yy / rho + 3 * rho * X * Y - fourth)
    - 2 * x * y * g4 + (X - Y) / 8 * g7 - (X + Y) / 8 * g8 - (3 / 8 * (X + Y) + 1 / 2) * g9
    + 2 * x * g10 + 2 * y * g11
  local g = { F[1] / 10, F[2] / 10, F[3] / 10, g4, g5, g6, g7, g8, g9, g10, g11, g12, g13, g14 }
  return g, function(a, b, c)
    local A, B, C = a * a, b * b, c * c
    local sum = A + B + C
    return { a, b, c, a * b, a * c, b * c, A - B, sum - 3 * C, sum - 2,
      a * (5 * sum - 13), b * (5 * sum - 13), c * (5 * sum - 13), a * b * c,
      30 * (A * B + A * C + B * C) - 40 * sum + 32 }
  end
end

function schemes.D2Q5(raw, sum, u, w)
  local x, y, phi = u[1], u[2], sum + w.source / 2
  local jx, jy, xx, yy = raw(1, 0), raw(0, 1), raw(2, 0), raw(0, 2)
  local h1, h2 = w.flux / 2 * (phi * x - jx), w.flux / 2 * (phi * y - jy)
  local h3 = w.even / 4 * (2 / 3 * phi - (xx + yy) + 2 * (x * jx + y * jy) - (x * x + y * y) * phi)
    + x * h1 + y * h2
  local h4 = w.even / 4 * (2 * (x * jx - y * jy) - (xx - yy) - (x * x - y * y) * phi)
    + x * h1 - y * h2
  return { w.source / 5, h1, h2, h3, h4 }, function(a, b)
    return { 1, a, b, 5 * (a * a + b * b) - 4, a * a - b * b }
  end
end

local DEFAULTS = { bulk = 1, odd = 1, even = 1, force = { 0, 0, 0 }, source = 0 }

-- Takes a lattice of spec.support.matrix, and what L:collide takes.
return function(lattice, f, options)
  local function raw(m, n, p)
    local sum = 0
    for a, e in ipairs(lattice.e) do sum = sum + f[a] * e[1] ^ m * e[2] ^ n * e[3] ^ (p or 0) end
    return sum
  end
  local w = numerics.with(DEFAULTS, options)
  local u = w.velocity or lattice:velocity(f, w.force, 1 / 2)
  local g, row_of = schemes[lattice.name](raw, raw(0, 0), u, w)
  local after = {}
  for a, e in ipairs(lattice.e) do
    after[a] = f[a]
    for moment, entry in ipairs(row_of(e[1], e[2], e[3])) do
      after[a] = after[a] + entry * g[moment]
    end
  end
  return after
end
