//! Fetching one file over HTTP, without waiting long for a network that is not there.

use std::time::Duration;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(4);
const SILENCE_TIMEOUT: Duration = Duration::from_secs(10);

/// The largest instance is 70 MB.
const MAX_BYTES: u64 = 256 << 20;

#[derive(Debug, thiserror::Error)]
pub enum DownloadError {
    /// The server answered, so other files may still come.
    #[error("the server answered with status {0}")]
    Refused(u16),
    #[error("the mirror cannot be reached ({0})")]
    Unreachable(String),
}

pub fn download(url: &str) -> Result<Vec<u8>, DownloadError> {
    let config = ureq::Agent::config_builder()
        .timeout_resolve(Some(CONNECT_TIMEOUT))
        .timeout_connect(Some(CONNECT_TIMEOUT))
        .timeout_per_read(Some(SILENCE_TIMEOUT));
    let response = config.build().new_agent().get(url).call();
    response.and_then(|mut response| response.body_mut().with_config().limit(MAX_BYTES).read_to_vec()).map_err(
        |error| match error {
            ureq::Error::StatusCode(status) => DownloadError::Refused(status),
            other => DownloadError::Unreachable(other.to_string()),
        },
    )
}
