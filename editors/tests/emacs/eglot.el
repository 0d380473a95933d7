;;; eglot.el --- The session in Eglot  -*- lexical-binding: t -*-

(require 'eglot)

(setq eglot-confirm-server-initiated-edits nil)

(defun session-start ()
  (apply #'eglot (eglot--guess-contact))
  (jsonrpc--process (session-await "the server" #'eglot-current-server)))

(defun session-diagnostics ()
  (flymake-start)
  (mapcar #'flymake-diagnostic-text (flymake-diagnostics)))

(defun session-act (title)
  (cl-letf (((symbol-function 'completing-read) (lambda (&rest _) title))
            (last-nonmenu-event t))
    (call-interactively #'eglot-code-actions)))

(defun session-result ()
  (session-await-message "Jasmine: 1 passed.")
  "Jasmine: 1 passed.")

(defun session-hover ()
  (let (text)
    (cl-letf (((symbol-function 'get-buffer-window) (lambda (&rest _) t)))
      (eglot-hover-eldoc-function (lambda (shown &rest _) (setq text shown)))
      (substring-no-properties (session-await "a hover" (lambda () text))))))

(defun session-stop ()
  ;; It signals an error unless the server answers `shutdown'.
  (eglot-shutdown (eglot-current-server) nil 30))
