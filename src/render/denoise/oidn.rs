//! Intel's Open Image Denoise 2, through the C API of its shared library.
//!
//! It is loaded at run time so that building needs only Cargo, and that cannot be done in safe code.
#![allow(unsafe_code)]

use super::DenoiserInput;
use crate::error::{Result, invalid};
use crate::observer::{Observer, check_cancelled};
use crate::picture::Picture;
use libloading::Library;
use std::env::var_os;
use std::ffi::{CStr, c_char, c_int, c_void};
use std::path::{Path, PathBuf};

const FILE_NAME: &str = if cfg!(windows) {
    "OpenImageDenoise.dll"
} else if cfg!(target_os = "macos") {
    "libOpenImageDenoise.2.dylib"
} else {
    "libOpenImageDenoise.so.2"
};
const HOW_TO_GET: &str = "Get version 2 from openimagedenoise.org, or by `conda install -c conda-forge openimagedenoise`, and set ROOKS_OIDN to the library or its folder";
/// The library loads its CPU module later, and does not say why that fails.
const IF_NO_DEVICE: &str = if cfg!(target_os = "linux") {
    ". It may need a newer libstdc++ than this process has, as from NumPy; if one lies beside the library, start with LD_PRELOAD set to that libstdc++.so.6"
} else {
    ""
};

const DEVICE_TYPE_CPU: c_int = 1;
const FORMAT_FLOAT3: c_int = 3;

type Handle = *mut c_void;
type Name = *const c_char;
type ProgressMonitor = unsafe extern "C" fn(*mut c_void, f64) -> bool;

/// The functions, as oidn.h declares them. Their library is never unloaded, since its worker
/// threads outlive every device.
pub struct Oidn {
    new_device: unsafe extern "C" fn(c_int) -> Handle,
    set_device_int: unsafe extern "C" fn(Handle, Name, c_int),
    get_device_int: unsafe extern "C" fn(Handle, Name) -> c_int,
    get_device_error: unsafe extern "C" fn(Handle, *mut Name) -> c_int,
    commit_device: unsafe extern "C" fn(Handle),
    release_device: unsafe extern "C" fn(Handle),
    new_filter: unsafe extern "C" fn(Handle, Name) -> Handle,
    /// After the format: width, height, byte offset, pixel stride and row stride.
    set_shared_filter_image:
        unsafe extern "C" fn(Handle, Name, *mut c_void, c_int, usize, usize, usize, usize, usize),
    set_filter_bool: unsafe extern "C" fn(Handle, Name, bool),
    set_progress_monitor: unsafe extern "C" fn(Handle, ProgressMonitor, *mut c_void),
    commit_filter: unsafe extern "C" fn(Handle),
    execute_filter: unsafe extern "C" fn(Handle),
    release_filter: unsafe extern "C" fn(Handle),
}

/// The library of `ROOKS_OIDN`; or else that of the active conda environment, or the system's.
fn library_path() -> PathBuf {
    let inside = |folder: &Path| {
        let places = ["", "lib", "bin", "Library/bin"];
        places
            .map(|place| folder.join(place).join(FILE_NAME))
            .into_iter()
            .find(|path| path.is_file())
    };
    let variable = |name| var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    match variable("ROOKS_OIDN") {
        Some(folder) if folder.is_dir() => {
            let folder = std::path::absolute(&folder).unwrap_or(folder);
            inside(&folder).unwrap_or(folder.join(FILE_NAME))
        }
        // A bare name would be looked for in the system's folders alone.
        Some(file) if file.is_file() => std::path::absolute(&file).unwrap_or(file),
        Some(name) => name,
        None => {
            variable("CONDA_PREFIX").and_then(|prefix| inside(&prefix)).unwrap_or(FILE_NAME.into())
        }
    }
}

/// Tells the library whether to go on.
///
/// # Safety
///
/// `observer` must point to a live `&dyn Observer`.
unsafe extern "C" fn should_go_on(observer: *mut c_void, _progress: f64) -> bool {
    // SAFETY: by the contract above. An observer is `Sync`, so any thread may ask it.
    !unsafe { *observer.cast::<&dyn Observer>() }.is_cancelled()
}

impl Oidn {
    pub fn load() -> Result<Oidn> {
        let path = library_path();
        Oidn::open(&path).map_err(|error| {
            let cause =
                std::error::Error::source(&error).map_or(error.to_string(), ToString::to_string);
            invalid!("Open Image Denoise cannot be loaded: {cause}. {HOW_TO_GET}")
        })
    }

    fn open(path: &Path) -> Result<Oidn, libloading::Error> {
        // SAFETY: loading runs the library's initialisers, which the user asked for by naming the
        // denoiser. Each field has its symbol's type in oidn.h, and the library is leaked.
        unsafe {
            #[cfg(not(windows))]
            let library = Library::new(path)?;
            // Windows looks for its other libraries beside it only when it is told to.
            #[cfg(windows)]
            let library = {
                use libloading::os::windows;
                let flags =
                    if path.is_absolute() { windows::LOAD_WITH_ALTERED_SEARCH_PATH } else { 0 };
                Library::from(windows::Library::load_with_flags(path, flags)?)
            };
            let library = Box::leak(Box::new(library));
            Ok(Oidn {
                new_device: *library.get("oidnNewDevice")?,
                set_device_int: *library.get("oidnSetDeviceInt")?,
                get_device_int: *library.get("oidnGetDeviceInt")?,
                get_device_error: *library.get("oidnGetDeviceError")?,
                commit_device: *library.get("oidnCommitDevice")?,
                release_device: *library.get("oidnReleaseDevice")?,
                new_filter: *library.get("oidnNewFilter")?,
                set_shared_filter_image: *library.get("oidnSetSharedFilterImage")?,
                set_filter_bool: *library.get("oidnSetFilterBool")?,
                set_progress_monitor: *library.get("oidnSetFilterProgressMonitorFunction")?,
                commit_filter: *library.get("oidnCommitFilter")?,
                execute_filter: *library.get("oidnExecuteFilter")?,
                release_filter: *library.get("oidnReleaseFilter")?,
            })
        }
    }

    /// Calls `work` with a CPU device that has as many threads as rayon's current pool. The library
    /// keeps the first error of any call, and takes a null handle as one more error.
    fn with_device<T>(&self, work: impl FnOnce(Handle) -> T) -> Result<T> {
        // SAFETY: the device is used only until it is released, and the message, which it owns,
        // is copied before that.
        unsafe {
            let device = (self.new_device)(DEVICE_TYPE_CPU);
            let threads = rayon::current_num_threads() as c_int;
            (self.set_device_int)(device, c"numThreads".as_ptr(), threads);
            (self.set_device_int)(device, c"setAffinity".as_ptr(), 0);
            (self.commit_device)(device);
            let value = work(device);
            let mut message = std::ptr::null();
            let result = match (self.get_device_error)(device, &mut message) {
                0 => Ok(value),
                code if message.is_null() => Err(invalid!("Open Image Denoise gave error {code}")),
                _ => Err(invalid!(
                    "Open Image Denoise failed: {}",
                    CStr::from_ptr(message).to_string_lossy()
                )),
            };
            if !device.is_null() {
                (self.release_device)(device);
            }
            result
        }
    }

    /// As in "2.5.1". It fails if the library does not run on this CPU.
    pub fn version(&self) -> Result<String> {
        let version = self.with_device(|device| {
            // SAFETY: the device is alive, and each name ends in a null.
            let part = |name: &CStr| unsafe { (self.get_device_int)(device, name.as_ptr()) };
            [c"versionMajor", c"versionMinor", c"versionPatch"]
                .map(|name| part(name).to_string())
                .join(".")
        });
        version.map_err(|cause| invalid!("{cause}{IF_NO_DEVICE}"))
    }

    /// The `RT` filter for HDR colour, at its default quality, with guides that may be noisy.
    pub fn denoise(&self, input: &DenoiserInput, observer: &dyn Observer) -> Result<Picture> {
        let mut output = input.color.clone();
        let [width, height] = [output.width as usize, output.height as usize];
        let readable = |picture: &Picture| {
            assert_eq!(picture.pixels.len(), width * height);
            picture.pixels.as_ptr().cast_mut()
        };
        let images = [
            (c"color", readable(input.color)),
            (c"albedo", readable(input.albedo)),
            (c"normal", readable(input.normal)),
            (c"output", output.pixels.as_mut_ptr()),
        ];
        // SAFETY: each image is `width` by `height` packed triples of f32, and only the output is
        // written. They and the observer outlive the filter, whose execution blocks.
        let outcome = self.with_device(|device| unsafe {
            let filter = (self.new_filter)(device, c"RT".as_ptr());
            if filter.is_null() {
                return;
            }
            for (name, pixels) in images {
                let set_image = self.set_shared_filter_image;
                set_image(
                    filter,
                    name.as_ptr(),
                    pixels.cast(),
                    FORMAT_FLOAT3,
                    width,
                    height,
                    0,
                    0,
                    0,
                );
            }
            (self.set_filter_bool)(filter, c"hdr".as_ptr(), true);
            (self.set_progress_monitor)(
                filter,
                should_go_on,
                (&raw const observer).cast_mut().cast(),
            );
            (self.commit_filter)(filter);
            (self.execute_filter)(filter);
            (self.release_filter)(filter);
        });
        check_cancelled(observer)?;
        outcome.map(|()| output)
    }
}
