function path = write(folder, name, text)
%WRITE Put text in a file, and return its path.
path = fullfile(folder, name);
bytes = unicode2native(text, 'UTF-8');
file = fopen(path, 'w');
if file >= 0
    fwrite(file, bytes);
    fclose(file);
    % A list that a full disk cut short could still be a valid code, and Octave's fclose would not tell.
    file = fopen(path, 'r');
    fseek(file, 0, 'eof');
    written = ftell(file);
    fclose(file);
end
if file < 0 || written ~= numel(bytes)
    error('dmin:failed', 'cannot write %s', path);
end
end
