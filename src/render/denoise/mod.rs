//! Denoisers: Open Image Denoise, or a function from Python.

mod oidn;

use crate::error::{Error, Result, invalid, option_error, suggest};
use crate::observer::Observer;
use crate::picture::Picture;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

/// What a denoiser is given. The three have one size.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct DenoiserInput<'a> {
    pub color: &'a Picture,
    pub albedo: &'a Picture,
    pub normal: &'a Picture,
}

type Filter = dyn Fn(&DenoiserInput, &dyn Observer) -> Result<Picture> + Send + Sync;

/// A denoiser, for [`RenderOptions::denoise`](crate::RenderOptions::denoise). It is parsed from its
/// name, and `oidn` is the only one: Intel's Open Image Denoise 2, whose library is loaded then.
/// The environment variable `ROOKS_OIDN` may name that library, or its folder.
///
/// ```no_run
/// let mut options = rooks::CompareOptions::new(4);
/// options.render.denoise = Some("oidn".parse()?);
/// # Ok::<(), rooks::Error>(())
/// ```
#[derive(Clone)]
pub struct Denoiser {
    name: String,
    filter: Arc<AssertUnwindSafe<Box<Filter>>>,
}

impl Denoiser {
    pub(crate) fn new(name: String, filter: Box<Filter>) -> Denoiser {
        Denoiser { name, filter: Arc::new(AssertUnwindSafe(filter)) }
    }

    /// With its version, as in `oidn 2.5.1`. Reports and stored work know it by this.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Fails unless the result is finite, and has the size of the input.
    pub(super) fn apply(&self, input: &DenoiserInput, observer: &dyn Observer) -> Result<Picture> {
        let name = &self.name;
        let denoised = (self.filter.0)(input, observer)?;
        let size = |picture: &Picture| format!("{}x{}", picture.width, picture.height);
        let [found, due] = [&denoised, input.color].map(size);
        if found != due {
            return Err(invalid!("denoiser {name} gave a {found} image for one of {due}"));
        }
        match denoised.flaws() {
            Some(flaws) => Err(invalid!("denoiser {name} gave {flaws}")),
            None => Ok(denoised),
        }
    }
}

impl std::str::FromStr for Denoiser {
    type Err = Error;

    fn from_str(name: &str) -> Result<Denoiser> {
        if name != "oidn" {
            let hint = suggest(name, ["oidn"]);
            return Err(option_error!("denoise", "there is no denoiser \"{name}\"; {hint}"));
        }
        let library = oidn::Oidn::load()?;
        let name = format!("oidn {}", library.version()?);
        Ok(Denoiser::new(name, Box::new(move |input, observer| library.denoise(input, observer))))
    }
}

impl std::fmt::Debug for Denoiser {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.name)
    }
}
