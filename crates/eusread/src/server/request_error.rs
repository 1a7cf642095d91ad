//! Why a request has no answer.

use lsp_server::ErrorCode;

pub(super) struct RequestError {
    pub(super) code: ErrorCode,
    pub(super) message: String,
}

impl RequestError {
    pub(super) fn new(code: ErrorCode, message: impl Into<String>) -> Self {
        RequestError { code, message: message.into() }
    }
}

impl From<serde_json::Error> for RequestError {
    fn from(error: serde_json::Error) -> Self {
        RequestError::new(ErrorCode::InvalidParams, error.to_string())
    }
}
