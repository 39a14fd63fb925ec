-- Problems whose force, source or viscosity reads the state, and the two splittings of a force.
-- Ekman's and Fisher's are unsteady and refine the step with the cell: a first-order error in time
-- would make their order 1.
local analytic = require "tools.validate.analytic"
local profile = analytic.profile

-- On the finest grid, in either precision.
local TOLERANCE = 1e-3

---Runs a case on finer and finer grids, checks its order and its last error, and returns the finest
---simulation with its exact solution.
---@param report validate.Report
---@param case string
---@param label string
---@param sizes integer[]
---@param parameters table
---@return table sim, function exact
local function refine(report, case, label, sizes, parameters)
  local errors, sim, exact = {}, nil, nil
  for index, N in ipairs(sizes) do
    parameters.N = N
    sim, errors[index], exact = report:run(case, parameters)
    report:below(("%s, N %d"):format(label, N), errors[index], TOLERANCE * (sizes[#sizes] / N) ^ 2)
  end
  analytic.order(report, label, sizes, errors, 2)
  return sim, exact
end

---@param report validate.Report
local function hartmann_lorentz(report)
  local sim, exact = refine(report, "hartmann_lorentz", "Hartmann, Ha 10", { 50, 100, 200 }, {})
  profile(report, "hartmann_lorentz", "Ha 10", sim, "ux", exact)
end

---@param report validate.Report
local function brinkman(report)
  for _, Da in ipairs { 0.1, 0.002 } do
    local label = "Brinkman, Da " .. Da
    local sim, exact = refine(report, "brinkman", label, { 50, 100, 200 }, { Da = Da })
    profile(report, "brinkman", "Da " .. Da, sim, "ux", exact)
  end
end

---@param report validate.Report
local function power_law(report)
  for _, n in ipairs { 0.5, 1.5 } do
    local sim, exact = refine(report, "power_law", "Power law, n " .. n, { 32, 64, 128 }, { n = n })
    profile(report, "power_law", "n " .. n, sim, "ux", exact)
  end
end

---@param report validate.Report
local function ekman(report)
  local sim, exact = refine(report, "ekman", "Ekman layer", { 50, 100, 200 }, {})
  profile(report, "ekman", "ux", sim, "ux", exact, { axis = 3 })
  local function exact_uy(p)
    local _, uy = exact(p)
    return uy
  end
  profile(report, "ekman", "uy", sim, "uy", exact_uy, { axis = 3 })
end

---@param report validate.Report
local function fisher(report)
  local sim, exact = refine(report, "fisher", "Fisher front", { 100, 200, 400 }, {})
  profile(report, "fisher", "t = 10", sim, "n", exact, { axis = 1 })
  profile(report, "fisher", "t = 2", report:run("fisher", { time = 2 }), "n", exact, { axis = 1 })
end

---@param report validate.Report
local function splitting(report)
  local sizes = { 16, 32, 64, 128 }
  local _, lie_trotter, strang = report:run("splitting", { N = sizes[1], grids = #sizes })
  report:below("Strang, N 128", strang[#sizes], TOLERANCE)
  analytic.order(report, "Lie-Trotter", sizes, lie_trotter, 1)
  analytic.order(report, "Strang", sizes, strang, 2)
end

---@type validate.Study[]
return {
  { name = "splitting", title = "Splittings of a time-dependent force", run = splitting },
  { name = "hartmann_lorentz", title = "Hartmann flow by Lorentz drag", run = hartmann_lorentz },
  { name = "brinkman", title = "Brinkman channel", run = brinkman },
  { name = "power_law", title = "Power-law channel", run = power_law },
  { name = "ekman", title = "Ekman layer", run = ekman },
  { name = "fisher", title = "Fisher front", run = fisher },
}
