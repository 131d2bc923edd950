#pragma once

#include "linear/factorisation.hpp"

namespace elastrata::linear {

/// The columns of stiffness - receive G send that are this process's, where each block has those from its
/// entry of `starts`. The rows are the channels of each process in turn. If `is_lower_half`, those above the
/// diagonal blocks are left untouched.
SingleMatrix assemble_channel_columns(const BlockSystem& system, const Entries& entries,
                                      const std::vector<Channels>& channels, const std::vector<Index>& starts,
                                      bool is_lower_half, bool with_indirect, const Monitor& monitor);

}  // namespace elastrata::linear
