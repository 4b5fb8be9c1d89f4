<tool id="seqmend_kmer_count" name="seqmend kmer-count" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@" license="MIT">
    <description>counts the k-mers of reads</description>
    <macros>
        <import>macros.xml</import>
    </macros>
    <expand macro="requirements"/>
    <command><![CDATA[
        @LINK_READS@
        seqmend kmer-count
        @FILES@
        --output index
        --method $method
        @COUNTING@
        @HISTOGRAM@
        @STATISTICS@
        @RESOURCES@
    ]]></command>
    <inputs>
        <expand macro="reads" also=",fasta,fasta.gz"/>
        <param argument="--method" type="select" label="Method that will use the counts" help="The k-mer size is chosen to suit it.">
            <expand macro="method_choices"/>
        </param>
        <expand macro="counting"/>
        <expand macro="counts_extras"/>
    </inputs>
    <outputs>
        <expand macro="counts_outputs"/>
    </outputs>
    <tests>
        <test expect_num_outputs="3">
            <expand macro="test_paired"/>
            <expand macro="test_extras" extras="histogram,statistics"/>
            <expand macro="assert_index" kind="kmers"/>
            <output name="histogram" ftype="tabular">
                <assert_contents>
                    <has_n_columns n="2"/>
                </assert_contents>
            </output>
            <expand macro="assert_text" name="statistics" ftype="json" text="&quot;bases&quot;: 60000"/>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

Counts how often each k-mer (a word of k bases) occurs in the reads, on either strand. K-mers of the genome are seen
many times, and those made by errors once or twice. From the counts it estimates coverage, genome size and error rate.
The result is a **kmers index**, where every method begins. Contigs or a reference in FASTA can be given as single reads,
but correcting against those erases your sample's variants.

@HELP_STEPS@
    ]]></help>
    <expand macro="citations"/>
</tool>
