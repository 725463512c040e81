// The parameters that describe a set-up, and the step from them to `Setup`.
#pragma once

#include <sigloom/op.hpp>

#include "holo/waves/setup.hpp"

namespace sigloom::holo {

/// wavelength, pitch, index and method, followed by `others`.
std::vector<Parameter> optics_parameters(const std::vector<Parameter>& others);
Parameter distance_parameter(const char* help);
Parameter border_parameter();
Parameter fill_factor_parameter(const char* help);
/// The optics, `others`, the output's grid, and what is done to a hologram before it is carried.
std::vector<Parameter> reconstruction_parameters(std::vector<Parameter> others);
/// The optics, `others`, and the output's grid.
std::vector<Parameter> propagation_parameters(std::vector<Parameter> others);

/// Refuses lengths that look as if their unit was left out, and options of another method.
void check_optics(const Values& parameters);

/// The item of a list [y, x], or of a single value, for `axis`.
double along(const Values& parameters, std::string_view name, char axis, double fallback);

/// One set-up for each channel of `frames`, with a method that serves all `distances`. Reports the
/// choice, and warns of a method outside its range. `set_output_grid` completes them.
std::vector<Setup> read_setups(const Plan& plan, const Box& frames,
                               std::span<const double> distances);

/// Gives the set-ups one output grid: the user's, or else the finest natural one.
void set_output_grid(const Values& parameters, std::span<Setup> setups,
                     std::span<const double> distances);

/// Reports mu^2 along y and x at the nearest distance.
void report_focus(const Host& host, const Setup& setup, std::span<const double> distances);

void set_spacing(Values& metadata, char axis, Phase metres);

}  // namespace sigloom::holo
