;;; lsp-mode.el --- The session in lsp-mode  -*- lexical-binding: t -*-

;; Its own clients would offer to download their servers.
(setq lsp-client-packages nil
      lsp-auto-guess-root t
      lsp-enable-snippet nil
      lsp-completion-provider :none
      lsp-headerline-breadcrumb-enable nil
      lsp-restart 'ignore
      lsp-lens-enable t)

(require 'lsp-mode)
(require 'lsp-lens)

;; Flymake's old backend has nothing for JavaScript, and says so as an error.
(require 'flymake-proc)
(remove-hook 'flymake-diagnostic-functions #'flymake-proc-legacy-flymake)

(defun session-start ()
  (lsp)
  (session-await "the server" (lambda () (and (lsp-workspaces) (lsp-feature? "textDocument/codeAction"))))
  (lsp--workspace-proc (car (lsp-workspaces))))

(defun session-diagnostics ()
  (mapcar #'lsp:diagnostic-message (lsp--get-buffer-diagnostics)))

(defun session-act (title)
  (lsp-execute-code-action (seq-find (lambda (action) (equal (lsp:code-action-title action) title))
                                     (lsp-code-actions-at-point))))

(defun session-result ()
  (lsp-lens-mode 1)
  (session-await "a lens with the result"
                 (lambda ()
                   (lsp-lens-refresh t)
                   (accept-process-output nil 0.2)
                   (seq-some (lambda (overlay)
                               (let ((text (concat (overlay-get overlay 'before-string) (overlay-get overlay 'after-string))))
                                 (and (string-search "✓" text) (substring-no-properties text))))
                             (overlays-in (line-beginning-position -1) (line-end-position))))))

(defun session-hover ()
  (substring-no-properties
   (lsp--render-on-hover-content (lsp:hover-contents (lsp-request "textDocument/hover" (lsp--text-document-position-params))) t)))

(defun session-stop ()
  (lsp-workspace-shutdown (car (lsp-workspaces))))
