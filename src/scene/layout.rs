//! Which pair of sample dimensions serves what. What a scene does not use takes none.

/// The order is pixel, lens, time, then light, BSDF and roulette for each bounce.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub pixel: bool,
    pub lens: bool,
    /// Time takes a whole pair, and uses its first value.
    pub time: bool,
    pub light: bool,
    pub bounces: u32,
    /// Whether the last vertex samples its BSDF too, for MIS or for light that takes no samples.
    pub last_scatters: bool,
    /// The first bounce, counted from 1, after which Russian roulette may end a path. It takes a
    /// whole pair, and uses its first value.
    pub roulette: Option<u32>,
}

impl Layout {
    pub fn pixel_pair(&self) -> Option<u32> {
        self.pixel.then_some(0)
    }

    pub fn lens_pair(&self) -> Option<u32> {
        self.lens.then_some(self.pixel.into())
    }

    pub fn time_pair(&self) -> Option<u32> {
        self.time.then_some(u32::from(self.pixel) + u32::from(self.lens))
    }

    /// The first pair of a bounce, counted from 0.
    pub fn start(&self, bounce: u32) -> u32 {
        u32::from(self.pixel)
            + u32::from(self.lens)
            + u32::from(self.time)
            + bounce * (1 + u32::from(self.light))
            + self.roulette.map_or(0, |first| (bounce + 1).saturating_sub(first))
    }

    pub fn light_pair(&self, bounce: u32) -> Option<u32> {
        (self.light && bounce < self.bounces).then_some(self.start(bounce))
    }

    pub fn scatter_pair(&self, bounce: u32) -> Option<u32> {
        (bounce + u32::from(!self.last_scatters) < self.bounces)
            .then_some(self.start(bounce) + u32::from(self.light))
    }

    pub fn roulette_pair(&self, bounce: u32) -> Option<u32> {
        self.roulette.filter(|&first| bounce + 1 >= first)?;
        Some(self.scatter_pair(bounce)? + 1)
    }

    pub fn pairs(&self) -> u32 {
        if self.bounces == 0 || self.last_scatters {
            return self.start(self.bounces);
        }
        self.start(self.bounces - 1) + u32::from(self.light)
    }
}
