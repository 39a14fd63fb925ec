-- Problems whose force, source or viscosity reads the state, and the two splittings of a force.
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
---@param least? number the order that a solution which is not smooth guarantees
---@return table sim, function exact
local function refine(report, case, label, sizes, parameters, least)
  local errors, sim, exact = {}, nil, nil
  for index, N in ipairs(sizes) do
    parameters.N = N
    sim, errors[index], exact = report:run(case, parameters)
    report:below(("%s, N %d"):format(label, N), errors[index], TOLERANCE * (sizes[#sizes] / N) ^ 2)
  end
  analytic.convergence(report, label, sizes, errors, 2, least)
  return sim, exact
end

---Checks the order in time alone, which the grid's own error would hide: halves the step on one
---grid and compares each solution with the next. With "trt" the grid's error does not depend on the
---step. A term that lagged would make the order 1.
---@param report validate.Report
---@param case string
---@param label string
---@param quantity string
---@param parameters table
local function refine_step(report, case, label, quantity, parameters)
  local divisions, changes = { 1, 2, 4 }, {}
  parameters.rates = "trt"
  local coarse = report:run(case, parameters)
  for index in ipairs(divisions) do
    parameters.dt_per_dx = parameters.dt_per_dx / 2
    local fine = report:run(case, parameters)
    changes[index], coarse = coarse:error(quantity, fine:field(quantity)), fine
  end
  analytic.order(report, label .. ", in time alone", report.order(divisions, changes), 2)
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
    -- u goes as |y|^(1 + 1/n), so for n > 1 the error at the centre falls only with that power.
    local sim, exact = refine(report, "power_law", "Power law, n " .. n, { 16, 32, 64 }, { n = n },
      n > 1 and 1 + 1 / n or nil)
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
  refine_step(report, "ekman", "Ekman layer", "velocity", { N = 50, hours = 8, dt_per_dx = 2 })
end

---@param report validate.Report
local function fisher(report)
  local sim, exact = refine(report, "fisher", "Fisher front", { 100, 200, 400 }, {})
  profile(report, "fisher", "t = 10", sim, "n", exact, { axis = 1 })
  profile(report, "fisher", "t = 2", report:run("fisher", { time = 2 }), "n", exact, { axis = 1 })
  refine_step(report, "fisher", "Fisher front", "n", { N = 100, time = 4, dt_per_dx = 0.008 })
end

---@param report validate.Report
local function splitting(report)
  local sizes = { 16, 32, 64, 128 }
  local _, lie_trotter, strang = report:run("splitting", { N = sizes[1], grids = #sizes })
  report:below("Strang, N 128", strang[#sizes], TOLERANCE)
  analytic.convergence(report, "Lie-Trotter", sizes, lie_trotter, 1)
  analytic.convergence(report, "Strang", sizes, strang, 2)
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
