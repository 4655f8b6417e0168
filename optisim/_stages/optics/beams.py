"""AiryBeam, BesselBeam, HermiteGauss, LaguerreGauss, PointSource."""
