//! Fetching files over HTTP: patiently from a mirror that answers, and briefly from one that is not there.

use std::io::ErrorKind;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::{Agent, Proxy};

use crate::console;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(4);
const SILENCE_TIMEOUT: Duration = Duration::from_secs(10);

/// The waits before the second and later attempts.
const PAUSES: [Duration; 3] = [Duration::from_millis(100), Duration::from_millis(400), Duration::from_millis(1500)];

/// The largest instance is 70 MB.
const MAX_BYTES: u64 = 256 << 20;

/// The system's authorities, or those of `SSL_CERT_FILE` and `SSL_CERT_DIR`, and Mozilla's for a system without any.
static AUTHORITIES: LazyLock<RootCerts> = LazyLock::new(|| {
    let system = rustls_native_certs::load_native_certs();
    system
        .errors
        .iter()
        .take(1)
        .for_each(|error| console::note(format!("warning: some certificates were not read: {error}")));
    let all = system.certs.iter().chain(webpki_root_certs::TLS_SERVER_ROOT_CERTS);
    RootCerts::new_with_certs(&all.map(|der| Certificate::from_der(der).to_owned()).collect::<Vec<_>>())
});

#[derive(Debug, thiserror::Error)]
pub enum DownloadError {
    #[error("the server answered with status {0}")]
    Refused(u16),
    #[error("the transfer broke off ({0})")]
    Broken(String),
    #[error("the download failed its checksum and was discarded")]
    Corrupt,
    /// No other file would come either.
    #[error("the mirror cannot be reached ({0})")]
    Unreachable(String),
}

#[derive(Default)]
pub struct Downloader {
    has_answered: AtomicBool,
}

impl Downloader {
    pub fn download(&self, url: &str, is_genuine: impl Fn(&[u8]) -> bool) -> Result<Vec<u8>, DownloadError> {
        let (agent, mut pauses) = (agent(url)?, PAUSES.into_iter());
        loop {
            let error = match self.attempt(&agent, url) {
                Ok(bytes) if is_genuine(&bytes) => return Ok(bytes),
                Ok(_) => DownloadError::Corrupt,
                Err(error) => error,
            };
            let may_pass = matches!(
                error,
                DownloadError::Broken(_) | DownloadError::Corrupt | DownloadError::Refused(408 | 429 | 500..)
            );
            match (pauses.next().filter(|_| may_pass), error) {
                (Some(pause), _) => std::thread::sleep(pause),
                (None, DownloadError::Broken(cause)) if !self.has_answered.load(Ordering::Relaxed) => {
                    return Err(DownloadError::Unreachable(cause));
                }
                (None, error) => return Err(error),
            }
        }
    }

    fn attempt(&self, agent: &Agent, url: &str) -> Result<Vec<u8>, DownloadError> {
        let response = agent.get(url).call();
        let is_answer = matches!(response, Ok(_) | Err(ureq::Error::StatusCode(_)));
        let has_answered = self.has_answered.fetch_or(is_answer, Ordering::Relaxed) || is_answer;
        let body = response.and_then(|mut response| response.body_mut().with_config().limit(MAX_BYTES).read_to_vec());
        body.map_err(|error| match error {
            ureq::Error::StatusCode(status) => DownloadError::Refused(status),
            error if has_answered || is_hang_up(&error) => DownloadError::Broken(error.to_string()),
            error if error.to_string().contains("certificate") => {
                DownloadError::Unreachable(format!("{error}; SSL_CERT_FILE can name a proxy's authority"))
            }
            error => DownloadError::Unreachable(error.to_string()),
        })
    }
}

fn is_hang_up(error: &ureq::Error) -> bool {
    let kinds =
        [ErrorKind::UnexpectedEof, ErrorKind::ConnectionReset, ErrorKind::ConnectionAborted, ErrorKind::BrokenPipe];
    matches!(error, ureq::Error::Io(error) if kinds.contains(&error.kind()))
}

fn agent(url: &str) -> Result<Agent, DownloadError> {
    let config = Agent::config_builder()
        .timeout_resolve(Some(CONNECT_TIMEOUT))
        .timeout_connect(Some(CONNECT_TIMEOUT))
        .timeout_per_read(Some(SILENCE_TIMEOUT))
        .tls_config(TlsConfig::builder().root_certs(AUTHORITIES.clone()).build())
        .proxy(proxy(url)?);
    Ok(config.build().new_agent())
}

/// As curl chooses it: the scheme's own variable before `ALL_PROXY`. One that cannot be used is never bypassed.
fn proxy(url: &str) -> Result<Option<Proxy>, DownloadError> {
    let own = if url.starts_with("https") { "https_proxy" } else { "http_proxy" };
    let names = [own, "all_proxy"].into_iter().flat_map(|name| [name.to_owned(), name.to_uppercase()]);
    let mut settings =
        names.filter_map(|name| Some((std::env::var(&name).ok().filter(|value| !value.is_empty())?, name)));
    let is_exempt = Proxy::try_from_env().zip(url.parse().ok()).is_some_and(|(any, address)| any.is_no_proxy(&address));
    let Some((value, name)) = settings.next().filter(|_| !is_exempt) else { return Ok(None) };
    // The value may hold a password, so it is not shown.
    Proxy::new(&value)
        .map(Some)
        .map_err(|_| DownloadError::Unreachable(format!("{name} is not the address of a proxy")))
}
