#pragma once

// Each module has a namespace of its own, so that two may use one name, and sees those that it builds on.
// `elastrata` itself holds the public API alone.
namespace elastrata {

namespace numerics {}

namespace model {
using namespace numerics;
}

namespace waves {
using namespace model;
}

namespace layers {
using namespace waves;
}

namespace particles {
using namespace waves;
}

namespace fmm {
using namespace waves;
}

namespace solver {
using namespace layers;
using namespace particles;
using namespace fmm;
}  // namespace solver

namespace studies {
using namespace solver;
}

namespace io {
using namespace studies;
}

namespace cli {
using namespace io;
}

}  // namespace elastrata
