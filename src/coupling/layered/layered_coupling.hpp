#pragma once

#include "coupling/coupling.hpp"
#include "stack/stack.hpp"
#include "waves/basis.hpp"

// Waves that go by way of the interfaces, as Sommerfeld integrals. docs/method/layers.md describes them.
namespace elastrata::coupling {

/// Within a layer this is every reflected wave, a site's own echo included; between layers, the whole field.
/// It is zero for a single layer.
///
/// Sites lie in any layer but vacuum. None crosses an interface, but points may lie on one, sources and
/// targets at once. A source and a target at the same point of an interface give a finite, unspecified value.
/// `accuracy` is relative to the field that the sources send to the targets.
std::unique_ptr<Coupling> make_layered_coupling(const Stack& stack, const std::vector<Site>& sources,
                                                const std::vector<Site>& targets, double accuracy,
                                                const Team& team = {});

/// The whole fields of transducers (columns) of one size and height, in or on `layer`, as regular
/// coefficients about each target. Points may lie on them; other targets are clear of them.
Matrix transducer_background(const Stack& stack, const std::vector<Source>& transducers, int layer,
                             const std::vector<Site>& targets, double accuracy);

}  // namespace elastrata::coupling
