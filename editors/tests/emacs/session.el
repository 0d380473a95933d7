;;; session.el --- One user's session, for either client  -*- lexical-binding: t -*-

;; A client's file defines `session-start', `session-diagnostics', `session-act', `session-result',
;; `session-hover' and `session-stop'.

(require 'cl-lib)

(defun session-await (what is-there)
  "Let Emacs work until IS-THERE gives a value, and return that. WHAT names it if it never does."
  (let ((deadline (+ (float-time) 60)) value)
    (while (not (setq value (funcall is-there)))
      (when (> (float-time) deadline) (error "Never saw %s" what))
      (accept-process-output nil 0.05)
      ;; In batch mode Emacs is never idle by itself.
      (mapc #'timer-event-handler (copy-sequence timer-idle-list)))
    value))

(defun session-await-message (text)
  (session-await text (lambda () (with-current-buffer "*Messages*" (string-search text (buffer-string))))))

(defun session-go-to (text)
  (goto-char (point-min))
  (search-forward text))

(defun session-tell (name value)
  (princ (format "%s: %S\n" name value)))

(defun session-run (file)
  "Run the failing spec in FILE, correct it without saving, run it again, and leave."
  (find-file file)
  (let ((process (session-start)))
    (session-go-to "lists what was")
    (session-act "Run this spec")
    (session-tell "diagnostics" (session-await "a failure" #'session-diagnostics))
    (session-go-to "count: 3")
    (replace-match "count: 2")
    (session-await "the failure go" (lambda () (not (session-diagnostics))))
    (session-act "Run this spec")
    (session-tell "result" (session-result))
    (session-go-to "toEq")
    (session-tell "hover" (session-hover))
    (session-act "Focus this spec")
    (session-await "the focus" (lambda () (string-search "fit('lists" (buffer-string))))
    (session-stop)
    (session-await "the end of the server" (lambda () (not (process-live-p process))))))
