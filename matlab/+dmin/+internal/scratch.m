function [folder, cleanup] = scratch()
%SCRATCH A new folder, which goes when CLEANUP does: on return, an error or Ctrl-C.
folder = tempname();
[made, cause] = mkdir(folder);
if ~made || ~isempty(cause) % A folder that was there already is not ours to remove.
    error('dmin:failed', 'cannot make the folder %s: %s', folder, cause);
end
cleanup = onCleanup(@() remove(folder));
end

function remove(folder)
if exist('OCTAVE_VERSION', 'builtin')
    confirm_recursive_rmdir(false, 'local');
end
rmdir(folder, 's');
end
