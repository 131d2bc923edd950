#pragma once

// Each module has a namespace of its own, so that two may use one name, and sees those that it builds on.
// `elastrata` itself holds the public API alone.
namespace elastrata {

namespace numerics {}

namespace sharing {
using namespace numerics;
}

namespace model {
using namespace numerics;
}

namespace waves {
using namespace model;
}

namespace stack {
using namespace waves;
}

namespace coupling {
using namespace stack;
}

namespace bodies {
using namespace stack;
}

namespace linear {
using namespace numerics;
}

namespace equation {
using namespace coupling;
using namespace bodies;
using namespace linear;
}  // namespace equation

namespace accuracy {
using namespace equation;
}

namespace studies {
using namespace accuracy;
}

namespace io {
using namespace studies;
}

namespace cli {
using namespace io;
}

}  // namespace elastrata
