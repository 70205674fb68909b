function quoted = quote(text, windows)
%QUOTE Text as one word for sh, or for cmd.exe if WINDOWS is true.
if any(text == 0)
    error('dmin:invalidInput', 'an argument cannot hold the character 0');
elseif ~windows
    quoted = ['''' strrep(text, '''', '''\''''') ''''];
elseif any(ismember(text, '"%!')) || any(double(text) < 32)
    % cmd.exe acts on these even between quotes.
    error('dmin:invalidInput', 'on Windows, an argument cannot hold ", %%, ! or a control character: %s', text);
else
    % Backslashes before the closing quote would escape it, unless they are doubled.
    quoted = ['"' text regexp(text, '\\+$', 'match', 'once') '"'];
end
end
